"""A fit as one HTML page, which needs no other file and runs no script."""

import base64
import io
from collections.abc import Sequence

import jinja2
import pandas as pd
from matplotlib.figure import Figure

from eqvar._result import changes, hidden, strength
from eqvar._result.effects import Asked
from eqvar._result.output import effects
from eqvar._result.output.charts import (
    changes_figure,
    effects_figure,
    no_variance_figure,
    probability_figure,
    responses_figure,
    variance_figure,
)
from eqvar._result.output.drawing import graph_figure
from eqvar._result.output.profiles import profiles_figure
from eqvar._result.output.statements import (
    caveats,
    edge_cells,
    headline,
    lagged_cells,
    paragraphs,
    trust,
    variance_evidence,
)
from eqvar._result.result import Result, likeliest, strongest
from eqvar._support.wording import printable

_MOST_ROWS, _LONGEST_OPEN = 500, 12  # of a table; a longer one is folded
_GRAPH_SCALES = (0.45, 0.6)  # of the width in its PNG header. Below that, names cannot be read.
_TEMPLATE = """\
{% macro picture(name, text) %}
<img alt="{{ text }}" src="data:image/png;base64,{{ pictures[name] }}">
{% endmacro %}
{% macro table(rows) %}
<table>
<tr>{% for heading in rows[0] %}<th>{{ heading }}</th>{% endfor %}</tr>
{% for row in rows[1:] %}
<tr>{% for cell in row %}<td>{{ cell }}</td>{% endfor %}</tr>
{% endfor %}
</table>
{% endmacro %}
{% macro folded(rows, noun, total=0) %}
{% set shown = rows | length - 1 %}
{% if shown > longest_open %}
<details><summary>
{{ "The likeliest or strongest %d of" % shown if shown < total else "All" }}
{{ total or shown }} {{ noun }}</summary>
{{ table(rows) }}
</details>
{% else %}
{{ table(rows) }}
{% endif %}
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
body { overflow-wrap: anywhere } h2 { margin-top: 1.6em } img { max-width: 100%; zoom: 0.75 }
table { border-collapse: collapse } tr { border-bottom: 1px solid #ddd }
th, td { padding: 0.2em 0.8em; text-align: right } :is(th, td):first-child { text-align: left }
.trust { font-size: 1.15em } summary { cursor: pointer; color: #0072b2 }
.graph { width: 96vw; margin-left: calc(50% - 48vw); overflow-x: auto; text-align: center }
.graph img { max-width: none; zoom: 1; width: clamp({{ widths[0] }}px, 100%, {{ widths[1] }}px) }
li { margin: 0.4em 0 } .notes { background: #fff6e5; padding: 0.6em 1em 0.6em 2em }
</style>
</head>
<body>
<h1>Causal graph</h1>
{% for sentences, grounds in findings %}
{% for sentence in sentences %}<p class="trust"><b>{{ sentence }}</b></p>{% endfor %}
{% for ground in grounds %}<p>{{ ground }}</p>{% endfor %}
{% endfor %}
<p class="trust">{{ trust }}</p>
{% if "responses" in pictures %}
{{ picture("responses", "The response in each step") }}
{{ folded(responses, "responses") }}
{% endif %}
{% if effects %}
<h2>Effects</h2>
<p>What raising the cause by 1 does to the effect, along all paths. The interval includes the doubt
about the graph. {{ on_effects | join(" ") }}</p>
{{ picture("effects", "The effects that were asked for") }}
{{ folded(effects, "effects", effect_count) }}
{% endif %}
{% if "changes" in pictures %}
<h2>What each condition changed</h2>
{% if changes | length - 1 > longest_open %}
<p>The largest changes:</p>
{{ table(changes[:9]) }}
{% endif %}
{% if changes[1:] %}
{{ folded(changes, "changes", change_count) }}
{% else %}
<p>No condition is seen to change any variable.</p>
{% endif %}
<p>{{ on_changes | join(" ") }}</p>
{{ picture("changes", "The size of each condition's direct change of each variable") }}
{% endif %}
{% if findings or effects or "changes" in pictures %}<h2>The graph</h2>{% endif %}
<div class="graph">{{ picture("graph", "The graph, whose edges a table below lists") }}</div>
<p>An arrow leads from a cause to its effect. A line without a head joins two variables that are
linked, in a direction that the data leave open.</p>
{% if notes %}
<h2>Notes</h2>
<ul class="notes">{% for note in notes %}<li>{{ note }}</li>{% endfor %}</ul>
{% endif %}
<h2>Edges{{ " within a step" if lagged }}</h2>
{% if edge_count %}
{{ folded(edges, "edges", edge_count) }}
<p>A coefficient is the change in the effect when the cause rises by 1 and the effect's other causes
stay fixed. {{ on_strength }}</p>
{% if "profiles" in pictures %}
<p>Below, each edge with a curve or labels has a plot: the mean of the effect, or the share of each
of its labels, against the cause. The effect's other causes are held fixed.</p>
{{ picture("profiles", "Each edge that has a curve or labels") }}
{% endif %}
{% else %}
<p>None was found.</p>
{% endif %}
{% if lagged %}
<h2>Lagged edges</h2>
<p>The cause acts so many steps later.</p>
{{ folded(lagged, "lagged edges", lagged_count) }}
{% endif %}
{% if causes %}
<h2>Hidden causes</h2>
<p>{{ on_causes }}</p>
<ul>{% for cause in causes %}<li>{{ cause }}</li>{% endfor %}</ul>
{% endif %}
<h2>What the graph rests on</h2>
{% for heading, lines in paragraphs %}
<p><b>{{ heading }}</b> {{ lines | join(" ") }}</p>
{% endfor %}
<p>This page assumes {{ "linear relations, " if evidence }}
{{ "the same relations at all times, no feedback within a step," if lagged else
"independent samples, no feedback," }}
and no unmeasured common cause{{ " beyond those shown" if causes }}.</p>
{% if "probabilities" in pictures %}
<h2>Probabilities</h2>
{{ picture("probabilities", "The probability of an edge from each row to each column") }}
{% endif %}
{% if evidence %}
<h2>Error variances</h2>
<p>A variable's error, or noise, is the part of it that its causes do not explain.
{{ evidence | join(" ") }}</p>
{{ picture("error_variances", "Each variable's error variance, against what chance allows") }}
{% endif %}
<p><small>{{ headline }}</small></p>
</body>
</html>
"""


def pictures(result: Result, asked: Asked) -> dict[str, bytes]:
    """As PNG, by name."""
    figures = {
        "graph": graph_figure(result.whole_graph, caveats(result)),
        "error_variances": no_variance_figure()
        if not result.estimate.is_linear
        else variance_figure(list(result.compared_names), *result.diagnosis.spread),
    }
    if result.probabilities is not None:
        figures["probabilities"] = probability_figure(result.probabilities)
    if result.diagnosis.profiles:
        figures["profiles"] = profiles_figure(result.diagnosis.profiles, list(result.problem.names))
    if result.changes is not None:
        figures["changes"] = changes_figure(result.changes)
    if asked.effect is not None and "after" in asked.effect:
        figures["responses"] = responses_figure(asked.effect)
    if asked.effects is not None:
        figures["effects"] = effects_figure(asked.effects, list(result.adjacency.columns))
    return {name: _png(figure) for name, figure in figures.items()}


def page(result: Result, notes: Sequence[str], asked: Asked, drawn: dict[str, bytes]) -> str:
    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    # If no direction rests on the variances, a note on them would only repeat the verdict.
    repeats = [] if result.uses_variances else result.variance_notes
    text = environment.from_string(_TEMPLATE).render(
        headline=headline(result),
        trust=trust(result),
        evidence=variance_evidence(result),
        on_strength=strength.EXPLAINED + f" {strength.WITHOUT_SIGN}" * ("form" in result.edges),
        widths=[round(int.from_bytes(drawn["graph"][16:20]) * scale) for scale in _GRAPH_SCALES],
        longest_open=_LONGEST_OPEN,
        notes=[note for note in notes if note not in repeats],
        paragraphs=paragraphs(result),
        pictures={name: base64.b64encode(png).decode() for name, png in drawn.items()},
        edges=_edge_rows(strongest(result.edges, _MOST_ROWS)),
        edge_count=len(result.edges),
        causes=result.about_causes(_MOST_ROWS),
        on_causes=hidden.EXPLAINED,
        findings=effects.statements(result, asked),
        **({} if asked.screened is None else _of_screen(asked.screened, asked.refusals)),
        **({} if result.changes is None else _of_changes(result.changes)),
        **({} if result.lagged_edges is None else _of_series(result.lagged_edges, asked.effect)),
    )
    return text.lstrip()


def _edge_rows(edges: pd.DataFrame) -> list[tuple[str, ...]]:
    chances = {"probability": "probability", "link_probability": "in either direction"}
    chances = chances if "probability" in edges else {}
    rows = [("edge", "coefficient", "strength", *chances.values())]
    for edge in edges.to_dict("records"):
        ends = f" {'→' if edge['directed'] else '–'} ".join(
            map(printable, (edge["source"], edge["target"]))
        )
        ends += " (required, so no finding)" * bool(edge.get("required"))
        rows.append((ends, *edge_cells(edge), *(f"{edge[key]:.2f}" for key in chances)))
    return rows


def _of_screen(screened: pd.DataFrame, refusals: Sequence[str]) -> dict[str, object]:
    return {
        "on_effects": effects.screen_notes(screened, refusals),
        "effects": [
            ("effect", "estimate", "probability of any", "95% interval"),
            *effects.screen_cells(likeliest(screened, _MOST_ROWS)),
        ],
        "effect_count": len(screened),
    }


def _of_changes(table: pd.DataFrame) -> dict[str, object]:
    found = changes.notable(table)
    return {
        "on_changes": [changes.EXPLAINED, changes.ON_SIZE, *changes.missed_targets(table)],
        "changes": [changes.HEADINGS, *changes.cells(found[:_MOST_ROWS])],
        "change_count": len(found),
    }


def _of_series(edges: pd.DataFrame, effect: pd.DataFrame | None) -> dict[str, object]:
    return {
        "lagged": lagged_cells(likeliest(edges, _MOST_ROWS), "→"),
        "lagged_count": len(edges),
        "responses": [] if effect is None else effects.response_cells(effect),
    }


def _png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=150)
    return file.getvalue()
