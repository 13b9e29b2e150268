"""Prints 'N passed, N failed' for a Meson test log, counting the cases inside each executable."""

import json
import re
import sys
from collections import Counter
from pathlib import Path

GTEST_CASE = re.compile(r"^\[ +(OK|FAILED|SKIPPED) +\] .* \(\d+ ms\)$", re.MULTILINE)
GTEST_OUTCOMES = {"OK": "passed", "FAILED": "failed", "SKIPPED": "skipped"}
CHECK_SUMMARY = re.compile(r"Checks: (\d+), Failures: (\d+), Errors: (\d+)")
UNITTEST_SUMMARY = re.compile(r"^Ran (\d+) tests? in .*\n\nOK$", re.MULTILINE)
MESON_OUTCOMES = {"OK": "passed", "EXPECTEDFAIL": "passed", "SKIP": "skipped"}


def count_cases(meson_result: str, output: str) -> Counter[str]:
    """Counts the outcomes in one executable's GoogleTest, gst-check or unittest output."""
    counts = Counter(GTEST_OUTCOMES[word] for word in GTEST_CASE.findall(output))
    for checks, failures, errors in CHECK_SUMMARY.findall(output):
        failed = int(failures) + int(errors)
        counts.update(passed=int(checks) - failed, failed=failed)
    counts.update(passed=sum(map(int, UNITTEST_SUMMARY.findall(output))))

    # A crash, a timeout or a leak fails the executable without failing any case.
    outcome = MESON_OUTCOMES.get(meson_result, "failed")
    if counts.total() == 0 or (outcome == "failed" and counts["failed"] == 0):
        counts[outcome] += 1
    return counts


def main() -> None:
    counts: Counter[str] = Counter()
    for line in Path(sys.argv[1]).read_text().splitlines():
        test = json.loads(line)
        counts += count_cases(test["result"], test.get("stdout", "") + test.get("stderr", ""))
    skipped = f", {counts['skipped']} skipped" if counts["skipped"] else ""
    print(f"{counts['passed']} passed, {counts['failed']} failed{skipped}")


if __name__ == "__main__":
    main()
