"""The section that says how to get the same run again."""

import shlex
from xml.etree.ElementTree import Element

from actors.run_folder.reader import Run
from scenarios.saving import RESOLVED
from viz.report.markup import counted, data_url, element, note, section, table

_SHOWN_CHARACTERS = 100_000


def provenance_section(run: Run) -> Element:
    summary, timing = run.summary, run.summary["timing"]
    scenario = (run.folder / RESOLVED).read_bytes()
    text = scenario.decode(errors="replace")
    facts = [
        ["Seed", str(summary["seed"])],
        ["Fingerprint of the scenario and its files", summary["scenario_fingerprint"]],
        ["Versions", ", ".join(f"{name} {version}" for name, version in summary["versions"].items())],
        ["Engine", f"{timing['engine']}, {counted(timing['workers'], 'worker')}, {timing['wall_s']:,.1f} s"],
    ]
    source, own = (
        summary["detections_from"],
        {part: summary[f"custom_{part}"] for part in ("receiver", "tracker", "paths")},
    )
    custom = ", ".join(f"{part}={name}" for part, name in own.items() if name)
    resolved = f"{run.folder.name}/{RESOLVED}"
    command = ["track", resolved, source, "--out", "again"] if source else ["run", resolved]
    return section(
        "Reproduce",
        note(
            "The run folder holds the scenario with every default spelled out, and copies of the files "
            "that it names. This page holds the scenario alone."
        ),
        element("pre", shlex.join(["isac-twin", *command])),
        note(f"That command uses the built-in parts. For this run's, pass {custom} to isac_twin.run.")
        if custom
        else None,
        element("div", table(["Item", "Value"], facts), style="facts"),
        element(
            "details",
            element("summary", RESOLVED),
            element("a", "Save this file", href=data_url("application/yaml", scenario), download=RESOLVED),
            element("pre", text[:_SHOWN_CHARACTERS], "\n…" if len(text) > _SHOWN_CHARACTERS else None),
        ),
    )
