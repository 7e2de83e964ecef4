"""Small made-up files in the formats of the public data sets."""

import json
import math

CAR, CHILD, BICYCLE = "vehicle.car", "human.pedestrian.child", "vehicle.bicycle"
RACK = "static_object.bicycle_rack"
START = 1_500_000_000_000_000
SECONDS = (0, 1, 3, 4)
"""The samples of every scene are unevenly spaced, and the ego drives 1 m along x from each."""


def label(track, left=0, category="car", width=10, **more):
    box = {"x1": left, "y1": 0, "x2": left + width, "y2": 10}
    return {"id": track, "category": category, "box2d": box, **more}


def video(*frames, name="v", old=False):
    """BDD100K's frames, from a list of labels for each."""
    keys = ("video_name", "index") if old else ("videoName", "frameIndex")
    return [{keys[0]: name, keys[1]: k, "labels": labels} for k, labels in enumerate(frames)]


def pose(x, y=0, z=0, size=(2, 4, 2), yaw=0):
    rotation = [math.cos(yaw / 2), 0, 0, math.sin(yaw / 2)]
    return {"translation": [x, y, z], "size": list(size), "rotation": rotation}


def annotation(track, category, step, box, lidar=1, radar=0, scene="a"):
    links = {"sample_token": f"{scene}{step}", "instance_token": track}
    return category, links | box | {"num_lidar_pts": lidar, "num_radar_pts": radar}


def tables(folder, *annotations, scenes="a"):
    """Write nuScenes' tables. Only LIDAR_TOP's key frames have the right ego pose."""
    steps = [(scene, k) for scene in scenes for k in reversed(range(len(SECONDS)))]
    readings = [("lidar", True, 0), ("lidar", False, 500), ("camera", True, 500)]
    instances = {record["instance_token"]: category for category, record in annotations}
    records = {
        "scene": [{"token": x, "name": f"scene-{x}", "description": "}, {"} for x in scenes],
        "sample": [
            {"token": f"{x}{k}", "scene_token": x, "timestamp": START + SECONDS[k] * 10**6}
            for x, k in steps
        ],
        "category": [{"token": x, "name": x} for x in sorted(set(instances.values()))],
        "instance": [{"token": x, "category_token": name} for x, name in instances.items()],
        "sample_annotation": [record for _, record in annotations],
        "sensor": [{"token": "lidar", "channel": "LIDAR_TOP"}, {"token": "camera", "channel": "C"}],
        "calibrated_sensor": [{"token": x, "sensor_token": x} for x in ("lidar", "camera")],
        "sample_data": [
            {"sample_token": f"{x}{k}", "ego_pose_token": f"at{k + off}"}
            | {"calibrated_sensor_token": sensor, "is_key_frame": key}
            for x, k in steps
            for sensor, key, off in readings
        ],
        "ego_pose": [
            {"token": f"at{x}", "translation": [x, 0, 0]} for x in (*range(4), *range(500, 504))
        ],
    }
    folder.mkdir(parents=True, exist_ok=True)
    for table, rows in records.items():
        (folder / f"{table}.json").write_text(json.dumps(rows, indent=0))
    return folder


def found(track, category, step, box, score=0.5, scene="a", **more):
    names = {"tracking_id": track, "tracking_name": category, "tracking_score": score}
    return {"sample_token": f"{scene}{step}"} | box | names | more


def results(*boxes, scenes="a"):
    """The text of a nuScenes tracker's output."""
    samples = {f"{scene}{k}": [] for scene in scenes for k in range(len(SECONDS))}
    for box in boxes:
        samples[box["sample_token"]].append(box)
    return json.dumps({"meta": {"use_lidar": True}, "results": samples})


def cvat(*tracks):
    """CVAT's XML, from (label, the text of its shapes) for each track."""
    body = "".join(
        f'<track id="{k}" label="{name}">\n{shapes}</track>\n'
        for k, (name, shapes) in enumerate(tracks)
    )
    return f"<annotations>\n<version>1.1</version>\n{body}</annotations>"


def cvat_box(frame, left=1, outside=0, more=""):
    return (
        f'<box frame="{frame}" xtl="{left}" ytl="2" xbr="{left + 10}" ybr="22" outside="{outside}"'
        f' {more}><attribute name="parked">no</attribute></box>\n'
    )
