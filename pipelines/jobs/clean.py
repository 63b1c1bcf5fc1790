"""The job `clean`: turn the pick log into batches, and drop those that are not ordinary picking."""

from dataclasses import replace
from typing import NamedTuple

from pickwise.features import CleanedLog, clean_log
from pickwise.features.cleaning import KEPT
from pickwise.pipelines.jobs.progress import SILENT, Progress
from pickwise.pipelines.output.file_names import CLEANED_BATCHES, SPANS
from pickwise.pipelines.output.result import Output
from pickwise.pipelines.settings import Settings
from pickwise.warehouse import Site

CLEANING = "cleaning.csv"
SET_ASIDE = "set_aside.csv"


class Cleaned(NamedTuple):
    """A cleaned log and, if its picker ids are pseudonyms, the check of their key."""

    log: CleanedLog
    key_check: str | None


def clean(site: Site, settings: Settings, progress: Progress = SILENT) -> Cleaned:
    """Clean the site's log, and replace its picker ids by pseudonyms if the settings say so."""
    privacy = settings.privacy
    pseudonyms = privacy.key("privacy.pseudonyms") if privacy.pseudonyms else None
    with progress.step("Cleaning"):
        log = clean_log(site, settings.clean)
    if pseudonyms is None:
        return Cleaned(log, key_check=None)
    batches = log.batches.assign(picker_id=pseudonyms.of_all(log.batches["picker_id"]))
    return Cleaned(replace(log, batches=batches), pseudonyms.check)


def clean_output(site: Site, settings: Settings, progress: Progress = SILENT) -> Output:
    """The log's batches, and how many of them each rule dropped."""
    log, key_check = clean(site, settings, progress)
    counts = log.counts()
    dropped = counts.set_index("rule")["batches"].drop(KEPT).to_dict()

    headline = f"Kept {len(log.kept):,} of {len(log.batches):,} batches."
    reasons = [f"{rule} {count:,}" for rule, count in dropped.items() if count]
    if reasons:
        headline += f" Dropped: {', '.join(reasons)}."

    output = Output(
        files={
            CLEANED_BATCHES: log.batches,
            CLEANING: counts,
            "dropped.csv": log.batches.loc[log.batches["rule"] != KEPT, :"rule"],
            "statistics.csv": log.statistics(),
            SPANS: log.spans,
        },
        summary={
            "batches": len(log.batches),
            "kept": len(log.kept),
            "dropped": dropped,
            "key_check": key_check,
        },
        headlines=[headline],
        notices=log.notices,
        private=[SPANS],  # it has a row for each scan
    )
    return with_rows_set_aside(output, log)


def with_rows_set_aside(output: Output, log: CleanedLog) -> Output:
    """Add the log's rows that are in no batch, and a count for each reason."""
    if log.set_aside is None:
        return output.replacing([SET_ASIDE])
    counts = log.set_aside["reason"].value_counts().to_dict()
    return output.with_files({SET_ASIDE: log.set_aside}).with_figures(set_aside=counts)
