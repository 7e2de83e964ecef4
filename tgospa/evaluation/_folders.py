"""Find the files of tracks in a benchmark's folders, by their names and places."""

import collections
import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from tgospa._tools.files import listing
from tgospa.errors import InputError
from tgospa.io.parsing import is_one_source
from tgospa.io.sequences import head, some

_TRACK_FILE = re.compile(r"(.+)\.(txt|csv|tsv|parquet|pq|xml|npy|mat)(\.gz)?", re.I | re.S)

_OTHER_FILE = re.compile(r"(.+)\.(json|jsonl|xlsx|gpx)(\.gz)?", re.I | re.S)
"""These may hold tracks, but beside the files above they are likelier settings or reports."""

_VIDEO = re.compile(rb'"(videoName|video_name)"')


def stem(name: str) -> str:
    """Return a file's name without the suffixes of a format of tracks."""
    match = _TRACK_FILE.fullmatch(name) or _OTHER_FILE.fullmatch(name)
    return match[1] if match else name


def is_folder(source: object) -> bool:
    """Tell a mere place for files from a file, an object, or a folder in a format of its own."""
    return isinstance(source, Path) and source.is_dir() and not is_one_source(source)


def files_of(sources: Iterable[object]) -> Iterator[Path]:
    """Give the files among these sources, and those that are read in place of a folder."""
    for path in dict.fromkeys(each for each in sources if isinstance(each, Path)):
        folder = path / "TRA" if (path / "TRA").is_dir() else path
        yield from filter(Path.is_file, listing(folder) if path.is_dir() else [path])


def _is_mot_sequence(folder: Path) -> bool:
    return (folder / "gt" / "gt.txt").exists() or (folder / "seqinfo.ini").exists()


def track_files(folder: Path, names: Collection[str] | None = None) -> dict[str, list[Path]]:
    """Return a truth's files by sequence, or a tracker's if the truth's `names` are given."""
    if (folder / "gt" / "gt.txt").exists():
        return {folder.resolve().name: [folder / "gt" / "gt.txt"]}
    children = listing(folder / "label_02" if (folder / "label_02").is_dir() else folder)
    if any(child.is_dir() and _is_mot_sequence(child) for child in children):
        return {
            child.name: [child / "gt" / "gt.txt"]
            for child in children
            if child.is_dir() and (_is_mot_sequence(child) or (child / "gt").is_dir())
        }
    ending = "_GT" if names is None else "_RES"
    cells = [child for child in children if child.name.endswith(ending) and child.is_dir()]
    if cells := [child for child in cells if is_one_source(child)]:
        return {child.name.removesuffix(ending): [child] for child in cells}
    files = collections.defaultdict(list)
    for child in children:
        if _TRACK_FILE.fullmatch(child.name) and not child.is_dir():
            files[stem(child.name)].append(child)
    usual = set(files)
    for child in children:
        name = stem(child.name)
        if not _OTHER_FILE.fullmatch(child.name) or name in usual or child.is_dir():
            continue
        if not usual or name in (names or ()) or _VIDEO.search(head(child)):
            files[name].append(child)
    # A sequence of label images is a folder. Beside files, it may well hold a video's frames.
    if not files or (names is not None and files.keys().isdisjoint(names)):
        files.update({x.name: [x] for x in children if x.is_dir() and is_one_source(x)})
    return dict(files)


def truth_files(folder: Path, notes: list[str]) -> dict[str, Path]:
    """Return each sequence's truth, and note what else the folder holds."""
    sequences = {
        name if len(paths) == 1 else path.name: path
        for name, paths in track_files(folder).items()
        for path in paths
    }
    if not sequences:
        inner = [child for child in listing(folder) if child.is_dir() and track_files(child)]
        raise InputError(
            f"{folder}: found no SEQUENCE/gt/gt.txt, label_02/SEQUENCE.txt or files of tracks, "
            "nor folders of label images; "
            + (f"try a folder inside, such as {inner[0]}" if inner else "give the truth's folder")
        )
    used = set(sequences.values())
    flat = next(iter(used)).parent == folder
    if flat and (others := [child.name for child in listing(folder) if child not in used]):
        notes.append(f"{folder}: not taken for sequences: {some(others)}")
    return sequences


def matching_files(pattern: object) -> dict[str, Path]:
    """Return the files of a path such as `gt/*/gt/half.txt`, named by what has the first `*`."""
    if not isinstance(pattern, Path) or "*" not in str(pattern) or pattern.exists():
        return {}
    place = next(k for k, part in enumerate(pattern.parts) if "*" in part)
    paths = sorted(Path(*pattern.parts[:place]).glob(str(Path(*pattern.parts[place:]))))
    files = {stem(path.parts[place]): path for path in paths}
    if not paths or len(files) < len(paths):
        raise InputError(
            f"{pattern}: must match one file for each sequence, not {len(paths)} in all"
        )
    return files


def tracker_folders(folder: Path, names: set[str], notes: list[str]) -> dict[str, Path]:
    """Return the folder that holds each tracker's files."""

    def home(tracker: Path) -> Path | None:
        places = (tracker / "data", tracker)
        return next(
            (p for p in places if p.is_dir() and names & track_files(p, names).keys()), None
        )

    inner = [child for child in listing(folder) if child.is_dir() and not _is_mot_sequence(child)]
    homes = {child: home(child) for child in inner}
    if own := home(folder):
        if others := [child.name for child, found in homes.items() if found not in (None, own)]:
            notes.append(f"{own} is one tracker's folder, so not scored: {some(others)}")
        named = folder.resolve()
        return {named.parent.name if named.name == "data" else named.name: own}
    if not any(homes.values()):
        raise InputError(
            f"{folder}: found no file named like a sequence ({some(sorted(names))}), either "
            "there, in data/, or in TRACKER/ or TRACKER/data/"
        )
    trackers = {}
    for child, found in homes.items():
        if found or (child / "data").is_dir():
            trackers[child.name] = found or child / "data"
        else:
            notes.append(f"{child}: not taken for a tracker, as no file is named like a sequence")
    return trackers
