"""The report of a run: one HTML file that needs no network and no other file."""

import os
from importlib.resources import files
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, tostring

from actors.run_folder.reader import Run, open_run
from scenarios.fidelity import fidelity_warnings
from scenarios.fingerprint import saved_fingerprint
from scenarios.saving import RESOLVED
from twin.errors import InputError
from twin.kind import OTHER_NOUNS
from viz.output import draft_of, output_path
from viz.report.beliefs import kinds_section, survey_section
from viz.report.listings import gnbs_section, tracks_section, uavs_section, zones_section
from viz.report.markup import counted, element, note
from viz.report.objectives import headline, objectives_section
from viz.report.pictures import detection_section, errors_section, scene_picture
from viz.report.provenance import provenance_section
from viz.report.replay import frame_stride, saved_frames, score_saved_frames
from viz.report.samples import gather_samples

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'"
_UNFINISHED = {
    "running": "is still going, or was killed",
    "interrupted": "was interrupted",
    "failed": "failed",
}


def report(run: Run | str | os.PathLike[str], out: str | os.PathLike[str]) -> Path:
    """Writes the page of a run, finished or not, to `out`, which ends in .html. Returns its path."""
    run = run if isinstance(run, Run) else open_run(run)
    path = output_path(out, "report", ".html", ".htm")
    if saved_fingerprint(run.folder) != run.summary["scenario_fingerprint"]:
        raise InputError(
            f"{run.folder / RESOLVED}: it or one of its inputs has changed since the run, "
            "so the results would be set against another truth"
        )
    with draft_of(path) as draft:
        page = "<!DOCTYPE html>\n" + tostring(_page(run), encoding="unicode", method="html")
        draft.write_bytes(page.encode(errors="replace"))
    return path


def _page(run: Run) -> Element:
    world, stride = run.world, frame_stride(run)
    figures = _saved_figures(run) or score_saved_frames(run, stride)
    samples = gather_samples(world, saved_frames(run, stride))
    scores = [
        objectives_section(figures),
        errors_section(samples, figures),
        detection_section(samples),
        uavs_section(figures),
        *([kinds_section(figures)] if world.tracker.classify and "kinds" in figures else []),
        gnbs_section(figures),
    ]
    sections = [
        *(scores if world.has_truth else [tracks_section(run)]),
        *([survey_section(figures)] if figures.get("survey") else []),
        *([zones_section(run, figures)] if world.zones else []),
        provenance_section(run),
    ]
    links = (element("a", each.findtext("h2"), href=f"#{each.get('id')}") for each in sections)
    head = element(
        "head",
        element("meta", charset="utf-8"),
        element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        element("title", f"{world.name} · isac-twin report"),
        element("style", _resource("report.css")),
    )
    main = element(
        "main",
        *(element("p", caution, style="caution") for caution in _cautions(run, stride)),
        headline(figures) if world.has_truth else None,
        scene_picture(run),
        *sections,
    )
    body = element(
        "body", _header(run), element("nav", *links), main, element("script", _resource("sorting.js"))
    )
    return element("html", head, body, lang="en")


def _saved_figures(run: Run) -> dict[str, Any] | None:
    """None for an unfinished run, and for one of the first release, whose 3GPP verdicts were too kind."""
    figures = run.summary["figures"]
    return figures if figures and "tr_38_765" in figures else None


def _header(run: Run) -> Element:
    world, custom, source = run.world, run.summary["custom_receiver"], run.summary["detections_from"]
    share = run.summary["sensing_share"]
    facts = (
        counted(len(world.gnbs), "gNB"),
        counted(len(world.swarm.of_kind("uav")), "UAV"),
        *(
            counted(size, noun)
            for kind, noun in OTHER_NOUNS.items()
            if (size := len(world.swarm.of_kind(kind)))
        ),
        f"{counted(run.frames, 'frame')} over {run.frames * world.frame_interval_s:,.10g} s",
        "radio " + ", ".join(dict.fromkeys(gnb.radio.preset for gnb in world.gnbs)),
        f"detections from {source}" if source else f"receiver {custom or world.receiver.method}",
        *([] if share is None else [f"sensing takes {100 * share:.1f} % of the downlink"]),
        f"realism {world.realism}",
        *([f"fidelity {world.fidelity}"] if world.fidelity != "signals" else []),
        f"seed {world.seed}",
    )
    return element(
        "header",
        note("isac-twin run report"),
        element("h1", world.name),
        element("p", run.scenario.description) if run.scenario.description else None,
        element("ul", *(element("li", fact) for fact in facts)),
    )


def _cautions(run: Run, stride: int) -> list[str]:
    summary, cautions = run.summary, []
    if summary["status"] in _UNFINISHED:
        cause = f" The cause: {summary['error']}" if summary["error"] else ""
        cautions.append(
            f"This run {_UNFINISHED[summary['status']]}. The page shows the {run.frames:,} "
            f"of its {counted(summary['frames'], 'frame')} that are saved.{cause}"
        )
    if run.world.fidelity != "signals":
        count = len(run.world.drawn)
        whose = (
            "All detections" if count == len(run.world.gnbs) else f"The detections of {counted(count, 'gNB')}"
        )
        cautions.append(
            f"{whose} were drawn from the link budget and the receiver's measured curves, with no signal "
            "simulated (fidelity: detections). They know no single site's clutter."
        )
    if not run.world.has_truth:
        cautions.append("The scenario has no UAVs to be the truth, so nothing is scored.")
    elif stride > 1:
        thinned = "The charts use" if _saved_figures(run) else "The charts and the figures use"
        exact = " The figures and tables use all." if _saved_figures(run) else ""
        cautions.append(f"{thinned} one frame in {stride:,} of this long run.{exact}")
    return [*cautions, *fidelity_warnings(run.world), *run.world.warnings]


def _resource(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
