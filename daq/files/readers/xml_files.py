"""XML files, told apart by their root element."""

from __future__ import annotations

import io
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from daq.files import limits
from daq.files.contents import Contents
from daq.files.messages import one_line
from daq.files.readers import aecg, muse
from instruments.core import EcgLabError

_READERS = {"AnnotatedECG": aecg.parse, "RestingECG": muse.parse}
_FOREIGN = {
    "restingecgdata": "Philips XML (Sierra)",
    "CardiologyXML": "GE CardioSoft XML",
    "HealthData": "the index of an Apple Health export, whose ECGs are in the folder electrocardiograms",
}
_AGAIN = "Export it again from the device."


def parse(text: str) -> Contents:
    root = _tree(text)
    if root.tag not in _READERS:
        what = _FOREIGN.get(root.tag, f"XML (<{one_line(root.tag, 40)}>)")
        raise EcgLabError(f"It is {what}, but no HL7 aECG or GE MUSE. Export it as aECG, DICOM or CSV.")
    return _READERS[root.tag](root)


def _tree(text: str) -> Element:
    """The document without namespaces. Entities are refused, never expanded or fetched."""
    too_much = EcgLabError(
        f"Its XML is over the limit of {limits.MAX_XML_DEPTH} levels of nesting or "
        f"{limits.MAX_XML_ELEMENTS:,} elements. {_AGAIN}"
    )
    if text.count("<") - text.count("</") > limits.MAX_XML_ELEMENTS:
        raise too_much
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > limits.MAX_XML_DEPTH:
                raise too_much
            element.tag = element.tag.rpartition("}")[2]
    except DefusedXmlException:
        raise EcgLabError(f"Its XML defines entities, which an ECG has no use for. {_AGAIN}") from None
    except (ParseError, ValueError) as error:
        raise EcgLabError(f"Its XML is damaged or cut short ({one_line(str(error))}). {_AGAIN}") from None
    return element
