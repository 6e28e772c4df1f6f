"""Phase names as bulletins write them (IASPEI's standard list), and as TauP does."""

import re

# This splits a name into its path and its branch, such as PKP and df.
_BRANCH = re.compile(r"(.+?)(df|ac|ab|bc|diff?)?", re.IGNORECASE)
# Old bulletins have capitals only, and number the branches of PKP.
_OLD_SPELLINGS = ((r"(?<=[PS])C(?=[PS])", "c"), (r"(?<=[PS])N$", "n"), (r"(?<=[PS])G$", "g"))
_OLD_BRANCHES = {"PKP1": "PKPbc", "PKP2": "PKPab"}


def taup_name(phase: str) -> str:
    """Return TauP's name for a phase that is named as in a bulletin.

    A limb ab or bc stays on the name, because TauP has no way to write it.
    """
    match = _BRANCH.fullmatch(_OLD_BRANCHES.get(phase, phase))
    if not match:
        return phase
    path = match[1]
    branch = (match[2] or "").lower()
    for pattern, letter in _OLD_SPELLINGS:
        path = re.sub(pattern, letter, path)
    # P' is short for PKP.
    path = re.sub(r"([PS])'", r"\1K\1", path)
    # pwP is reflected at the sea's surface, and leaves and arrives as pP does.
    path = re.sub(r"^([ps])w+", r"\1", path)
    # A digit repeats a leg or the whole path: P3KP is PKKKP, and ScS2 is ScSScS.
    path = re.sub(r"([2-9])K", lambda legs: "K" * int(legs[1]), path)
    path = re.sub(r"^([ps]?)([PS][PSKc]*)([2-9])$", lambda m: m[1] + m[2] * int(m[3]), path)
    if branch == "df" and "I" not in path:
        return path.replace("K", "KIK")
    return path + {"df": "", "ac": "", "dif": "diff"}.get(branch, branch)


def arriving_wave(phase: str) -> str:
    """Return "P" or "S" for the last leg of a phase, or "" if it is not a body wave."""
    # The last leg may have a suffix, as in Pdiff, PKPab or Sn.
    match = re.fullmatch(r"(?:[PSps][\w^.]*)?([PSps])(?:diff|ab|bc|[ngb*])?", taup_name(phase))
    return match[1].upper() if match else ""
