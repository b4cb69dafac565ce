"""What a lab class adds to the window: lessons and hand-ins, the heart's panel, calipers and the journal."""

from __future__ import annotations

import secrets
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from course.handout import Handout
from course.journal import Answer, Entry, KeptTile
from course.lessons import Lesson, lessons_in
from instruments.core.benchfile import load_bench_file
from instruments.core.folders import user_folder
from panels import theme
from panels.actions import action, key_text, menu_text
from panels.course.handing_in import TOPIC as HANDIN_TOPIC
from panels.course.handing_in import HandingIn
from panels.course.handout import HandoutPane
from panels.course.heart_panel import HeartPanel
from panels.course.journal_file import JournalFile
from panels.course.journal_model import JournalModel
from panels.course.journal_pane import JournalPane
from panels.course.keeping import Keeper
from panels.course.reopening import Reopener
from panels.course.samples import SourceSamples
from panels.course.segments import SegmentRecorder
from panels.files import export_report
from panels.journal_text import entry_count
from panels.qt import Qt, QtCore, QtWidgets
from panels.shell import Shell
from panels.shell.icons import icon
from panels.shell.toolbar import Toolbar
from panels.shell.view_switcher import FRONT, ViewSwitcher
from sim.mystery import MysteryPatient
from sim.sources import MYSTERY_SPEC

HANDOUT, JOURNAL, HEART = "Handout", "Journal", "Heart"
# These are hidden while a lesson shows only the front panel, to give it more room.
DIAGRAM_PANES = ("Inspector", "Problems")
SUGGESTED_PATIENTS = 1000
_Area = Qt.DockWidgetArea


def _own_lessons() -> list[Lesson]:
    with suppress(OSError):
        return lessons_in(user_folder("lessons"))
    return []


class Course(QtCore.QObject):
    def __init__(
        self,
        window: Shell,
        toolbar: Toolbar,
        views: ViewSwitcher,
        canvas: QtWidgets.QWidget,
        lessons: Sequence[Lesson],
    ) -> None:
        super().__init__(window)
        self._window, self._shipped, workbench = window, lessons, window.workbench
        self._toolbar, self._views, self._canvas = toolbar, views, canvas
        self.lesson: Handout | None = None
        self.model, self.segments = JournalModel.of(workbench), SegmentRecorder(workbench)
        self.file = JournalFile(workbench, self.segments, window.banners, window)
        self.calipers = action(self, "&Calipers", self._toggle_calipers, "Ctrl+L")
        self.calipers.setCheckable(True)
        self.calipers.setToolTip(
            f"Drag across a trace to measure it ({key_text('Ctrl+L')}). Shift+drag always does."
        )
        self.mystery = action(self, "Mystery patient…", self._ask_for_patient)
        self._simulate = action(self, "Use the simulated heart", window.sources.use_simulator)
        self._save = action(self, "&Save the journal", self.file.save)
        self._save.setIconText("Save")
        report = action(self, "Report…", partial(export_report, workbench, window))
        samples = SourceSamples(workbench)
        self.keeper, self._reopener = Keeper(workbench, window), Reopener(window, samples, self.file)
        self._handing_in = HandingIn(window, samples, self.segments, self.file)
        self.hand_in = action(self, "&Hand in…", lambda: self._handing_in.hand_in(self.handout.handout))
        self.hand_in.setIconText("Hand in…")
        self.hand_in.setEnabled(False)
        self.handout = HandoutPane(workbench, self.keeper, self.hand_in)
        self.journal = JournalPane(workbench, self.segments, [self._save, report])
        self.heart = HeartPanel(workbench, self._toolbar.fire, [self.mystery, self._simulate])
        self._add_panes()
        self._add_menus()
        self._connect()

    def open_lesson(self, lesson: Lesson) -> None:
        window = self._window
        with window.banners.reporting("file"):
            lesson.handout()
            bench = load_bench_file(lesson.bench_path)
            if window.document.may_discard():
                if isinstance(window.workbench.runner.source, MysteryPatient):
                    window.sources.use_simulator()
                window.banners.withdraw(HANDIN_TOPIC)
                window.document.load(bench)
                self.show_lesson(lesson)
                self._mention_old_source_and_journal()

    def show_lesson(self, lesson: Lesson) -> None:
        """Arrange the window for a lesson whose bench is open."""
        self._show_handout(lesson.handout(), lesson.folder)

    def open_handin(self, path: Path | None = None) -> None:
        if handin := self._reopener.open_handin(path):
            lesson = self._lesson_titled(handin.handout.title)
            self._handing_in.student = (handin.cover.name, handin.cover.student_number)
            self._show_handout(handin.handout, lesson.folder if lesson else None)

    def _show_handout(self, handout: Handout, folder: Path | None) -> None:
        window = self._window
        self.handout.show_handout(handout, folder)
        self.lesson, window.document.keeps_bench = handout, True
        self.hand_in.setEnabled(True)
        self._views.show_mode(FRONT)
        window.panes[HEART].hide()
        if self.calipers.isChecked():
            self.calipers.trigger()
        self.show_pane(HANDOUT)

    def show_pane(self, title: str) -> None:
        window, pane = self._window, self._window.panes[title]
        if pane.isHidden():
            pane.show()
            size = (pane.widget() or pane).sizeHint()
            if title == JOURNAL:
                window.resizeDocks([pane], [size.height() + pane.heading.height()], Qt.Orientation.Vertical)
            elif title == HANDOUT:
                window.resizeDocks([pane], [size.width()], Qt.Orientation.Horizontal)
        pane.raise_()

    def _add_panes(self) -> None:
        window = self._window
        window.setCorner(Qt.Corner.BottomLeftCorner, _Area.LeftDockWidgetArea)
        window.setCorner(Qt.Corner.BottomRightCorner, _Area.RightDockWidgetArea)
        window.add_pane(HANDOUT, self.handout, _Area.LeftDockWidgetArea).hide()
        window.add_pane(JOURNAL, self.journal, _Area.BottomDockWidgetArea).hide()
        window.tabifyDockWidget(window.panes["Inspector"], window.add_pane(HEART, self.heart))
        window.panes[HEART].hide()

    def _add_menus(self) -> None:
        window = self._window
        self.heart_action = action(self, "&Heart panel", partial(self._toggle_pane, HEART), "Ctrl+H")
        self.heart_action.setIconText(HEART)
        self.heart_action.setToolTip(f"The simulated heart's own panel ({key_text('Ctrl+H')})")
        self.journal_action = action(self, "Show the &journal", partial(self._toggle_pane, JOURNAL), "Ctrl+J")
        self.journal_action.setIconText(JOURNAL)
        self.journal_action.setToolTip(f"Caliper readings and labelled segments ({key_text('Ctrl+J')})")
        self._toolbar.add_group(self.heart_action, self.calipers, self.journal_action)
        self._toolbar.source_menu.insertActions(self._toolbar.fire[0], [self.heart_action, self.mystery])
        journal, lessons = QtWidgets.QMenu("&Journal", window), QtWidgets.QMenu("&Lessons", window)
        keep = action(self, "&Keep the calipers' reading…", self.model.reading_requested.emit)
        segment = action(self, "Start or end a se&gment", self._toggle_segment, "F9")
        journal.addActions([self.journal_action, self.calipers, keep, segment])
        journal.addSeparator()
        new, load = (
            action(self, "&New journal", self.file.new),
            action(self, "&Open a journal…", self.file.open),
        )
        journal.addActions([new, load, self._save, action(self, "Save the journal &as…", self.file.save_as)])
        lessons.aboutToShow.connect(partial(self._list_lessons, lessons))
        self._list_lessons(lessons)
        bar = window.menuBar()
        for title, menu in (("Journal", journal), ("Lessons", lessons)):
            window.menus[title] = menu
            if bar is not None:
                bar.insertMenu(window.menus["Help"].menuAction(), menu)

    def _connect(self) -> None:
        window = self._window
        window.workbench.journal_for_report = lambda: (self.model.origin, self.model.flush())
        window.close_guards.append(self.file.may_discard)
        window.closed.connect(self.journal.keep_remark)
        window.closed.connect(self.file.close_and_autosave)
        window.document.opened.connect(self._leave_lesson)
        self._views.changed.connect(self._make_room)
        window.workbench.source_changed.connect(self._show_mystery)
        window.workbench.selection_changed.connect(self._raise_inspector)
        self.file.opened.connect(self._offer_lesson)
        self.model.bench_requested.connect(self._reopener.open_bench_of)
        self.model.added.connect(self._show_added)
        theme.changed.connect(self._restyle)
        self._restyle()

    def _lesson_titled(self, title: str) -> Lesson | None:
        return next((it for it in (*_own_lessons(), *self._shipped) if it.title == title), None)

    def _answered_lessons(self) -> list[str]:
        return [it.lesson for it in self.model.entries if isinstance(it, Answer | KeptTile) and it.lesson]

    def _offer_lesson(self) -> None:
        """A journal's answers are only seen in their handout."""
        titles = self._answered_lessons()
        if titles and not (self.lesson and self.lesson.title in titles):
            text, answers = f"The journal has answers to “{titles[-1]}”. Open that lesson to see them.", {}
            if lesson := self._lesson_titled(titles[-1]):
                answers["Open the lesson"] = partial(self.open_lesson, lesson)
                answers["Only its handout, with this bench"] = partial(self.show_lesson, lesson)
            self._window.banners.post("answers", text, "green", answers)

    def _list_lessons(self, menu: QtWidgets.QMenu) -> None:
        menu.clear()
        for group in (self._shipped, _own_lessons()):
            menu.addActions(
                [action(menu, menu_text(it.title), partial(self.open_lesson, it)) for it in group]
            )
            menu.addSeparator()
        menu.addActions([action(menu, "&Open a lesson folder…", self._ask_for_lesson), self.mystery])
        menu.addSeparator()
        menu.addActions([self.hand_in, action(menu, "Open a hand-&in…", self.open_handin)])

    def _ask_for_lesson(self) -> None:
        if name := QtWidgets.QFileDialog.getExistingDirectory(self._window, "Open a lesson folder"):
            self.open_lesson(Lesson(Path(name)))

    def _ask_for_patient(self) -> None:
        control, suggested = MysteryPatient.seed, 1 + secrets.randbelow(SUGGESTED_PATIENTS)
        seed, accepted = QtWidgets.QInputDialog.getInt(
            self._window, MysteryPatient.title, f"{control.label}:", suggested, control.low, control.high
        )
        if accepted:
            self._window.sources.use(MYSTERY_SPEC, {"seed": seed})

    def _mention_old_source_and_journal(self) -> None:
        window, source = self._window, self._window.workbench.runner.source
        if source is not None and not window.sources.simulator:
            answers = {self._simulate.text(): window.sources.use_simulator}
            window.banners.post(
                "lesson source", f"This lesson runs on {source.describe()}.", "green", answers
            )
        if self.model.entries and self.handout.handout.title not in self._answered_lessons():
            text = f"The journal still has {entry_count(len(self.model.entries))} from before this lesson."
            window.banners.post("old journal", text, "green", {"Start a new journal": self.file.new})

    def _leave_lesson(self) -> None:
        """A student who has begun to answer keeps the handout, whatever bench they open."""
        if self.lesson is not None and self.lesson.title not in self._answered_lessons():
            self.lesson, self._window.document.keeps_bench = None, False
            self._window.panes[HANDOUT].hide()
            for title in DIAGRAM_PANES:
                self._window.panes[title].show()

    def _make_room(self) -> None:
        if self.lesson is not None:
            front_only = self._views.mode == FRONT
            for title in DIAGRAM_PANES:
                self._window.panes[title].setVisible(not front_only)
            # A lesson that is answered in its handout alone leaves the room to its tiles.
            needed = not self.lesson.questions or JOURNAL.lower() in self.lesson.markdown.lower()
            self.show_pane(JOURNAL) if front_only and needed else self._window.panes[JOURNAL].hide()

    def _show_added(self, entry: Entry) -> None:
        if not (isinstance(entry, Answer | KeptTile) and entry.lesson):
            self.show_pane(JOURNAL)

    def _raise_inspector(self) -> None:
        """Bring the Inspector forward, as it shares a tab group with the heart's panel."""
        if self._window.workbench.selection and self._canvas.hasFocus():
            self._window.panes["Inspector"].raise_()

    def _show_mystery(self) -> None:
        self._window.banners.withdraw("lesson source")
        if isinstance(self._window.workbench.runner.source, MysteryPatient):
            self.show_pane(HEART)

    def _toggle_pane(self, title: str) -> None:
        pane = self._window.panes[title]
        # A pane behind another's tab counts as visible, but has no area on the screen.
        self.show_pane(title) if pane.visibleRegion().isEmpty() else pane.hide()

    def _toggle_calipers(self) -> None:
        self.model.calipers_on = self.calipers.isChecked()
        if not self.model.calipers_on:
            self.model.calipers_placed.emit(None)

    def _toggle_segment(self) -> None:
        self.show_pane(JOURNAL)
        self.journal.toggle_segment()

    def _restyle(self) -> None:
        priority = QtWidgets.QAction.Priority
        for name, entry in (
            ("heart", self.heart_action),
            ("calipers", self.calipers),
            ("journal", self.journal_action),
        ):
            entry.setIcon(icon(name, theme.current().text))
            # In large type there is room for the pictures only.
            entry.setPriority(
                priority.LowPriority if theme.current().font_scale > 1 else priority.NormalPriority
            )
