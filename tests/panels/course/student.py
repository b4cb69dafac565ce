"""What a student does in a handout, with real events."""

from PyQt5.QtTest import QTest

from panels.qt import Qt, QtCore, QtWidgets


def file_name(path):
    """For the dialogs that Qt makes itself, which Python cannot `accept`."""

    def reply(dialog):
        (line := dialog.findChild(QtWidgets.QLineEdit, "fileNameEdit")).setText(str(path))
        QTest.keyClick(line, Qt.Key.Key_Return)

    return reply


def click_in_handout(user, widget):
    QtWidgets.QApplication.processEvents()
    user.window.course.handout.area.ensureWidgetVisible(widget)
    user.click(user.at(widget, QtCore.QPoint(8, widget.height() // 2)))


def answer(user, question, *values):
    """Type the values, click the choice, or with none keep the question's tile."""
    field = user.window.course.handout.fields[question]
    if not values:
        click_in_handout(user, field.keep)
    elif hasattr(field, "buttons"):
        click_in_handout(user, field.buttons[values[0]])
    else:
        click_in_handout(user, field.lines[0] if hasattr(field, "lines") else field.editor)
        for at, value in enumerate(values):
            user.keys(*["Tab"] * bool(at), "Ctrl+A")
            for number, line in enumerate(str(value).split("\n")):
                user.keys(*["Return"] * bool(number))
                user.type(line)


def hand_in(user, path, name="Student 01", number="0001", sharing=None, look=lambda dialog: None):
    """Returns the paths of the hand-in and its PDF."""

    def save():
        dialog = QtWidgets.QApplication.activeModalWidget()
        file_name(path)(dialog) if isinstance(dialog, QtWidgets.QFileDialog) else later.start(5)

    def reply(dialog):
        dialog.name.setText(name)
        dialog.number.setText(number)
        if sharing:
            dialog.sharing[sharing].click()
        look(dialog)
        later.start(5)
        dialog.go.click()

    later = QtCore.QTimer(singleShot=True, timeout=save)
    with user.answering(reply):
        user.click(user.at(user.window.course.handout.hand_in))
    later.stop()
    return path, path.with_suffix(".pdf")
