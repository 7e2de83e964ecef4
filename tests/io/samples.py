"""Small inputs that several test files share."""

from tgospa import Trajectories


def mot(*rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def kitti(*rows):
    """Rows of frame 0, from (id, type, truncated, occluded, left, height)."""
    return "".join(
        f"0 {label} {kind} {cut} {hidden} 0 {left} 0 {left + 50} {height} 1 1 1 0 0 0 0\n"
        for label, kind, cut, hidden, left, height in rows
    )


ONE = Trajectories([7], [1], [[2, 3]])
