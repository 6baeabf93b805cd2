"""A QTI 1.2 package as Canvas imports it: a quiz with a group for each question, which picks one variant."""

import hashlib
import io
import math
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from kleinbaum._errors import warn
from kleinbaum.display import Block, Paragraph, Table, label
from kleinbaum.exercises.blanks import Blank, Choice, Number
from kleinbaum.exercises.problem import Problem
from kleinbaum.grading.export.pools import Attachments, Pool, decimal, inline, right_answers, slips, tolerance
from kleinbaum.grading.problems import solution_blocks
from kleinbaum.grading.sheets import one_line

_QTI = "http://www.imsglobal.org/xsd/ims_qtiasiv1p2"
_MANIFEST = "http://www.imsglobal.org/xsd/imsccv1p1/imscp_v1p1"
_FOLDER = "files"
_MOST_VALUES = 401
# Canvas keeps 5,120 characters of a comment, after rewriting its links and tags, and 16,384 of a question.
_MOST_COMMENT, _MOST_QUESTION = 4_900, 16_384
_SHORTENED = Paragraph("*Part of this is left out, since Canvas has no room for it.*")
_TYPED_EXACTLY = "<p><em>Type each number with just the decimals asked for, and a decimal point.</em></p>"


def qti_package(title: str, pools: Sequence[Pool], seed: int) -> bytes:
    # Canvas replaces a quiz that it has already imported under the same identifier.
    ident = "kb" + hashlib.sha256(f"{title} {seed}".encode()).hexdigest()[:16]
    root, attachments = (
        Element("questestinterop", xmlns=_QTI),
        Attachments(f"%24IMS-CC-FILEBASE%24/{_FOLDER}"),
    )
    assessment = SubElement(root, "assessment", ident=ident, title=one_line(title))
    _fields(assessment, cc_maxattempts="1")
    whole = SubElement(assessment, "section", ident="root_section")
    for pool in pools:
        group = SubElement(whole, "section", ident=f"{ident}_{pool.name}", title=one_line(pool.heading))
        selection = _path(group, "selection_ordering", "selection")
        _path(selection, "selection_number").text = "1"
        _path(selection, "selection_extension", "points_per_item").text = decimal(pool.points)
        for number, problem in enumerate(pool.variants, 1):
            named = {
                "ident": f"{ident}_{pool.name}_{number}",
                "title": one_line(f"{pool.heading}, variant {number}"),
            }
            _Item(SubElement(group, "item", named), problem, attachments).write(pool.points)
    files = {f"{_FOLDER}/{name}": content for name, content in attachments.files.items()}
    contents = {
        "imsmanifest.xml": _manifest(ident, list(files)),
        f"{ident}/{ident}.xml": _as_bytes(root),
        **files,
    }
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as package:
        for name, content in contents.items():
            package.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def spellings(blank: Blank) -> list[str]:
    """What is accepted in a typed blank. Canvas compares these as text, so each is listed.

    >>> spellings(Number(0.496, 2))
    ['0.50', '.50', '0.5', '.5', '0.49', '.49']
    """
    if isinstance(blank, Choice):
        names = [blank.name_of(place) for place in sorted(blank.right)]
        return list(dict.fromkeys(between.join(names) for between in (", ", ",", " ", "")))
    if blank.also:
        each = (spellings(replace(blank, value=value, also={})) for value in right_answers(blank))
        return list(dict.fromkeys(text for texts in each for text in texts))
    if math.isnan(blank.value) or blank.decimals is None:
        values = [decimal(blank.value), *["not reached"] * math.isnan(blank.value)]
    else:
        unit = 10.0**-blank.decimals
        reach = math.ceil(blank.slack(blank.value) / unit)
        if reach > _MOST_VALUES // 2:
            warn(
                f"Canvas will accept only the {_MOST_VALUES} values nearest the answer in one of the blanks."
            )
        steps = sorted(range(-(reach := min(reach, _MOST_VALUES // 2)), reach + 1), key=abs)
        near = ((round(blank.value / unit) + step) * unit for step in steps)
        values = [f"{x + 0.0:.{blank.decimals}f}" for x in near if blank.agrees(x, blank.value)]
    forms = (form for text in values or [decimal(blank.value)] for form in (text, _shortest(text)))
    return list(dict.fromkeys(each for form in forms for each in (form, _without_zero(form))))


def _shortest(text: str) -> str:
    return text.rstrip("0").rstrip(".") if "." in text else text


def _without_zero(text: str) -> str:
    return text.replace("0.", ".", 1) if text.lstrip("-").startswith("0.") else text


def comment(blocks: Iterable[Block], attachments: Attachments) -> str:
    """HTML that Canvas keeps whole. Tables lose their middle rows first, and then the text its middle."""
    kept, is_cut = list(blocks), False
    while len(text := attachments.html(kept)) > _MOST_COMMENT:
        tables = {place: block for place, block in enumerate(kept) if isinstance(block, Table)}
        if long := [place for place, table in tables.items() if len(table.rows) > 3]:
            place = max(long, key=lambda place: len(tables[place].rows))
            kept[place] = _less_a_row(tables[place])
        elif is_cut:
            place = kept.index(_SHORTENED)
            del kept[place - 1 if place > len(kept) - place - 1 else place + 1]
        else:
            kept[len(kept) // 2], is_cut = _SHORTENED, True
    return text


def _less_a_row(table: Table) -> Table:
    gone = max(table.gap - 1, 0) if table.omitted else len(table.rows) - 2
    rows = table.rows[:gone] + table.rows[gone + 1 :]
    return replace(table, rows=rows, gap=gone, omitted=table.omitted + 1)


def _path(parent: Element, *tags: str) -> Element:
    for tag in tags:
        parent = SubElement(parent, tag)
    return parent


def _fields(parent: Element, **fields: str) -> None:
    metadata = SubElement(parent, "qtimetadata")
    for name, value in fields.items():
        field = SubElement(metadata, "qtimetadatafield")
        _path(field, "fieldlabel").text, _path(field, "fieldentry").text = name, value


def _material(parent: Element, text: str, kind: str = "html") -> None:
    SubElement(SubElement(parent, "material"), "mattext", texttype=f"text/{kind}").text = text


def _as_bytes(root: Element) -> bytes:
    indent(root)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode").encode() + b"\n"


def _manifest(ident: str, files: Sequence[str]) -> bytes:
    manifest = Element("manifest", identifier=f"{ident}_manifest", xmlns=_MANIFEST)
    metadata = SubElement(manifest, "metadata")
    _path(metadata, "schema").text, _path(metadata, "schemaversion").text = "IMS Content", "1.1.3"
    SubElement(manifest, "organizations")
    resources = SubElement(manifest, "resources")
    quiz = SubElement(resources, "resource", identifier=ident, type="imsqti_xmlv1p2")
    SubElement(quiz, "file", href=f"{ident}/{ident}.xml")
    for number, name in enumerate(files):
        resource = SubElement(
            resources, "resource", identifier=f"{ident}_file{number}", type="webcontent", href=name
        )
        SubElement(resource, "file", href=name)
    return _as_bytes(manifest)


class _Item:
    """One variant, as Canvas's nearest kind of question."""

    def __init__(self, item: Element, problem: Problem, attachments: Attachments) -> None:
        self._item, self._problem, self._attachments = item, problem, attachments
        self._metadata, self._shown, self._rules = (
            SubElement(item, tag) for tag in ("itemmetadata", "presentation", "resprocessing")
        )
        self._idents = map(str, count(1001))

    def write(self, points: float) -> None:
        problem, kind = self._problem, self._kind()
        _fields(self._metadata, question_type=f"{kind}_question", points_possible=decimal(points))
        is_typed = kind == "fill_in_multiple_blanks"
        text = self._attachments.question(problem, lambda blank: self._slot(blank, kind))
        text += _TYPED_EXACTLY if is_typed else ""
        if len(text) > _MOST_QUESTION:
            name = self._item.attrib["title"].rpartition(",")[0]
            warn(f"{name} is longer than the {_MOST_QUESTION:,} characters that Canvas allows. Shorten it.")
        _material(self._shown, text)
        limits = {"maxvalue": "100", "minvalue": "0", "varname": "SCORE", "vartype": "Decimal"}
        SubElement(SubElement(self._rules, "outcomes"), "decvar", limits)
        if solution := list(solution_blocks(problem)):
            _path(self._feedback("general_fb", comment(solution, self._attachments)), "other")
        only = next(iter(problem.blanks.values()), None)
        if only is None:
            self._box()
            _path(self._rule("No"), "conditionvar", "other")
        elif not problem.is_single:
            for blank in problem.blanks.values():
                self._gap(blank, is_typed)
        elif isinstance(only, Number):
            self._number(only)
        else:
            self._choice(only)
        # Canvas takes every listed number for a right one, so misconceptions go in the general feedback.
        if typical := list(self._typical_slips()):
            _path(self._feedback("general_incorrect_fb", comment(typical, self._attachments)), "other")

    def _kind(self) -> str:
        blanks = list(self._problem.blanks.values())
        if not blanks:
            return "essay"
        if self._problem.is_single:
            kinds = {"number": "numerical", "choice": "multiple_choice", "multi": "multiple_answers"}
            return kinds[self._problem.kind]
        are_lists = all(isinstance(blank, Choice) and not blank.several for blank in blanks)
        return "multiple_dropdowns" if are_lists else "fill_in_multiple_blanks"

    def _slot(self, blank: Blank, kind: str) -> str:
        if self._problem.is_single:
            return ""
        if isinstance(blank, Number) or not blank.lettered:
            return f"[blank_{blank.key}]"
        options = "".join(
            f"<strong>{blank.name_of(i)}.</strong> {inline(o)}<br>" for i, o in enumerate(blank.options)
        )
        prompt = (
            "" if kind == "multiple_dropdowns" else "Letters, in order: " if blank.several else "Letter: "
        )
        return f"{options}{prompt}[blank_{blank.key}]"

    def _rule(self, goes_on: str) -> Element:
        return SubElement(self._rules, "respcondition", {"continue": goes_on})

    def _feedback(self, ident: str, text: str) -> Element:
        """Add some feedback, and return the empty condition under which it is shown."""
        condition = SubElement(rule := self._rule("Yes"), "conditionvar")
        SubElement(rule, "displayfeedback", feedbacktype="Response", linkrefid=ident)
        _material(SubElement(SubElement(self._item, "itemfeedback", ident=ident), "flow_mat"), text)
        return condition

    def _credit(self, share: float = 100, action: str = "Set") -> Element:
        """Add a score, and return the empty condition under which it is earned."""
        condition = SubElement(rule := self._rule("No" if action == "Set" else "Yes"), "conditionvar")
        SubElement(rule, "setvar", action=action, varname="SCORE").text = decimal(round(share, 2))
        return condition

    def _box(self, **attributes: str) -> None:
        response = SubElement(self._shown, "response_str", ident="response1", rcardinality="Single")
        SubElement(SubElement(response, "render_fib", attributes), "response_label", ident="answer1")

    def _labels(self, response: Element, texts: Sequence[str], kind: str) -> list[str]:
        choices, idents = SubElement(response, "render_choice"), [next(self._idents) for _ in texts]
        for ident, text in zip(idents, texts, strict=True):
            _material(SubElement(choices, "response_label", ident=ident), text, kind)
        return idents

    def _number(self, blank: Number) -> None:
        self._box(fibtype="Decimal")
        for right in right_answers(blank):
            value, slack = float(decimal(right)), tolerance(blank, right)
            either = SubElement(self._credit(), "or")
            SubElement(either, "varequal", respident="response1").text = decimal(value)
            within = SubElement(either, "and")
            SubElement(within, "vargte", respident="response1").text = decimal(value - slack)
            SubElement(within, "varlte", respident="response1").text = decimal(value + slack)

    def _choice(self, blank: Choice) -> None:
        how_many = "Multiple" if blank.several else "Single"
        response = SubElement(self._shown, "response_lid", ident="response1", rcardinality=how_many)
        idents = self._labels(response, [inline(option) for option in blank.options], "html")
        for place, ident in enumerate(idents):
            if why := next((why for why, ticks in blank.mistakes if ticks - blank.right == {place}), None):
                condition = self._feedback(f"{ident}_fb", inline(why.explanation))
                SubElement(condition, "varequal", respident="response1").text = ident
        right = SubElement(self._credit(), "and") if blank.several else self._credit()
        for place, ident in enumerate(idents):
            if place in blank.right or blank.several:
                parent = right if place in blank.right else SubElement(right, "not")
                SubElement(parent, "varequal", respident="response1").text = ident

    def _gap(self, blank: Blank, is_typed: bool) -> None:
        name = f"blank_{blank.key}"
        response = SubElement(self._shown, "response_lid", ident=f"response_{name}")
        _material(response, name, "plain")
        if isinstance(blank, Choice) and not is_typed:
            names = [blank.name_of(place) for place in range(len(blank.options))]
            right = self._labels(response, names, "plain")[min(blank.right)]
        else:
            right = self._labels(response, spellings(blank), "plain")[0]
        condition = self._credit(100 / len(self._problem.blanks), "Add")
        SubElement(condition, "varequal", respident=f"response_{name}").text = right

    def _typical_slips(self) -> Iterator[Paragraph]:
        problem, said = self._problem, set()
        for key, blank in problem.blanks.items():
            if isinstance(blank, Number):
                gives = {why: _as_asked(blank, value) for why, value in slips(problem, blank).items()}
            else:
                gives = {why: ", ".join(map(blank.name_of, sorted(ticks))) for why, ticks in blank.mistakes}
            for why, value in gives.items() if isinstance(blank, Number) or not problem.is_single else ():
                if why.name not in said:
                    said.add(why.name)
                    place = "" if problem.is_single else f" for {problem.place_of(key)}"
                    yield Paragraph(f"**If you gave {label(value)}{place}:** {why.explanation}")


def _as_asked(blank: Number, value: float) -> str:
    return (
        "not reached"
        if math.isnan(value)
        else decimal(round(value, 6 if blank.decimals is None else blank.decimals))
    )
