"""Score the vocabularies on the sketches, with the scorer's figures and with those of Bloit et al.

    python -m benchmarks.paper_metrics

The paper's metrics, for each true gesture: a hit if the right label starts within half a second of it;
else late if the right label starts later within it; else a substitution if another label starts within
half a second; else a deletion. Every other confirmed gesture is an insertion. Unlike the paper, this
leaves `steady` out, because the sketches do not mark it.
"""

from collections import Counter

from benchmarks import corpus
from benchmarks.corpus import Case, Events, score

OUTCOMES = ("hit", "late", "substitution", "deletion", "insertion")
VOCABULARIES = ("default", "bloit2010")


def count_outcomes(case: Case, events: Events, labels: set[str]) -> Counter[str]:
    found, outcomes = score.profiles(events, "end", labels), Counter[str]()
    waiting = [gesture for gesture in case["gestures"] if gesture["label"] in labels]
    for outcome in "hit", "late", "substitution":
        for truth in list(waiting):
            if event := next((event for event in found if _fits(outcome, event, truth)), None):
                found.remove(event)
                waiting.remove(truth)
                outcomes[outcome] += 1
    return outcomes + Counter(deletion=len(waiting), insertion=len(found))


def _fits(outcome: str, event: dict, truth: dict) -> bool:
    right = event["label"] == truth["label"] and (
        truth["label"] != "glissando" or event["amount"] * truth["amount"] > 0
    )
    if outcome == "late":
        return right and truth["start"] < event["start"] < truth["end"]
    return abs(event["start"] - truth["start"]) <= score.GESTURE_WINDOW_S and right == (outcome == "hit")


def main() -> None:
    sketches = corpus.cases("sketch")
    columns = []
    for vocabulary in VOCABULARIES:
        results = corpus.analyse(sketches, vocabulary=vocabulary)
        column = corpus.figures(score.Scorer.sketches, results)
        for track, labels in score.TRACKS.items():
            counts = sum((count_outcomes(*result, labels) for result in results), Counter[str]())
            gestures = counts.total() - counts["insertion"]
            column |= {f"{track} {outcome} %": 100 * counts[outcome] / gestures for outcome in OUTCOMES}
        columns.append(column)
    print(f"{'':28}", *(f"{name:>10}" for name in VOCABULARIES))
    for figure in columns[0]:
        print(f"{figure:28}", *(f"{column[figure]:10.1f}" for column in columns))


if __name__ == "__main__":
    main()
