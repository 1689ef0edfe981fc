"""A fit as one HTML page, which needs no other file and runs no script."""

import base64
import io
from collections.abc import Sequence

import jinja2
from matplotlib.figure import Figure

from eqvar._report.effects import Asked
from eqvar._report.output import charts, sentences
from eqvar._report.output.drawing import graph_figure
from eqvar._report.output.profiles import profiles_figure
from eqvar._report.output.sections import Section, Style, sections
from eqvar._report.result import Result

_STYLE = Style(most_rows=500, arrow="→", line="–")
_LONGEST_OPEN = 40  # rows of a table. A longer one is folded.
_GRAPH_SCALES = (0.45, 0.6)  # of the width in its PNG header. Below that, names cannot be read.
_CAPTIONS = {
    "graph": "An arrow leads from a cause to its effect.",
    "responses": "The response in each step.",
    "effects": "The effects that were asked for.",
    "changes": "The size of each condition's direct change of each variable.",
    "profiles": "Each edge with a curve or labels: the mean of the effect, or the share of each of "
    "its labels, against the cause. The effect's other causes are held fixed.",
    "probabilities": "The probability of an edge from each row to each column.",
    "error_variances": "Each variable's error variance, against what chance allows.",
}
_TEMPLATE = """\
{% macro cells(table, tag, row) %}
<tr>{% for cell in row %}
<{{ tag }}{% if loop.index <= table.texts %} class="text"{% endif %}>{{ cell }}</{{ tag }}>
{%- endfor %}</tr>
{% endmacro %}
{% macro whole(table) %}
<div class="wide"><table>
{{ cells(table, "th", table.rows[0]) }}
{% for row in table.rows[1:] %}{{ cells(table, "td", row) }}{% endfor %}
</table></div>
{% endmacro %}
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Causal graph</title>
<style>
body { font: 16px/1.5 system-ui, sans-serif; max-width: 52em; margin: 2em auto; padding: 0 1em }
p, li { overflow-wrap: anywhere } h2 { margin-top: 1.6em } img { max-width: 100%; zoom: 0.75 }
.wide { overflow-x: auto } table { border-collapse: collapse } tr { border-bottom: 1px solid #ddd }
th, td { padding: 0.2em 0.7em; text-align: right; white-space: nowrap } .text { text-align: left }
.trust, .asked { font-size: 1.15em } .asked { font-weight: bold } figure { margin: 1em 0 }
summary { cursor: pointer; color: #0072b2 } figcaption { color: #555; font-size: 0.9em }
.graph { width: 96vw; margin-left: calc(50% - 48vw); overflow-x: auto; text-align: center }
.graph img { max-width: none; zoom: 1; width: clamp({{ widths[0] }}px, 100%, {{ widths[1] }}px) }
li { margin: 0.4em 0 } .notes { background: #fff6e5; padding: 0.6em 1em 0.6em 2em }
@media (max-width: 30em) { table { font-size: 0.75em } th, td { padding: 0.2em 0.4em } }
</style>
</head>
<body>
<h1>Causal graph</h1>
{% for section in sections %}
{% if section.title and not sections[:loop.index0] | selectattr("title") | first %}
<p class="trust">{{ trust }}</p>
{% if notes %}
<ul class="notes">{% for note in notes %}<li>{{ note }}</li>{% endfor %}</ul>
{% endif %}
{% endif %}
{% if section.title %}<h2>{{ section.title }}</h2>{% endif %}
{% for lead in section.leads if not lead.endswith(":") %}
<p{% if section.is_asked %} class="asked"{% endif %}>{{ lead }}</p>
{% endfor %}
{% if section.table and section.table.rows | length > longest_open + 1 %}
{% set shown, more = section.table.rows | length - 1, section.table.left_out %}
<details><summary>{{ "The likeliest %d of" % shown if more else "All" }} {{ shown + more }} rows
</summary>{{ whole(section.table) }}</details>
{% elif section.table and section.table.rows %}
{{ whole(section.table) }}
{% endif %}
{% for remark in section.remarks %}<p>{{ remark }}</p>{% endfor %}
{% if section.picture in pictures %}
{% set caption = captions[section.picture] %}
<figure><div class="{{ section.picture }}">
<img alt="{{ caption }}" src="data:image/png;base64,{{ pictures[section.picture] }}">
</div><figcaption>{{ caption }}</figcaption></figure>
{% endif %}
{% endfor %}
</body>
</html>
"""


def pictures(result: Result, asked: Asked) -> dict[str, bytes]:
    """Return each picture as PNG, by name."""
    figures = {
        "graph": graph_figure(result.whole_graph, sentences.caveats(result)),
        "error_variances": charts.variance_figure(
            list(result.compared_names), *result.diagnosis.spread
        )
        if result.estimate.is_linear
        else charts.no_variance_figure(),
    }
    if result.probabilities is not None:
        figures["probabilities"] = charts.probability_figure(result.probabilities)
    if result.diagnosis.profiles:
        figures["profiles"] = profiles_figure(result.diagnosis.profiles, list(result.problem.names))
    if result.changes is not None:
        figures["changes"] = charts.changes_figure(result.changes)
    if asked.effect is not None and "after" in asked.effect:
        figures["responses"] = charts.responses_figure(asked.effect)
    if asked.effects is not None:
        figures["effects"] = charts.effects_figure(asked.effects, list(result.adjacency.columns))
    return {name: _png(figure) for name, figure in figures.items()}


def page(result: Result, notes: Sequence[str], asked: Asked, drawn: dict[str, bytes]) -> str:
    """Return the page. What the user asked for comes first."""
    parts = sorted(sections(result, asked, _STYLE), key=lambda section: not section.is_asked)
    parts[-1] = parts[-1]._replace(remarks=[*parts[-1].remarks, sentences.assumptions(result)])
    if result.probabilities is not None:
        parts.append(Section("Probabilities", picture="probabilities"))
    if result.compared_variances:
        evidence = " ".join(sentences.variance_evidence(result))
        parts.append(Section("Error variances", remarks=[evidence], picture="error_variances"))
    text = (
        jinja2.Environment(autoescape=True, trim_blocks=True)
        .from_string(_TEMPLATE)
        .render(
            sections=parts,
            trust=sentences.trust(result),
            notes=notes,
            pictures={name: base64.b64encode(png).decode() for name, png in drawn.items()},
            captions=_CAPTIONS,
            widths=[
                round(int.from_bytes(drawn["graph"][16:20]) * scale) for scale in _GRAPH_SCALES
            ],
            longest_open=_LONGEST_OPEN,
        )
    )
    return text.lstrip()


def _png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=150)
    return file.getvalue()
