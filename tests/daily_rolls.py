"""Moves a scenario on by a day, as a planner would who found all just as the last plan expected."""

import json
from datetime import datetime, timedelta

import numpy as np


def next_morning(plan):
    """The changes that start a scenario in days 24 hours later, on the plan's own stock."""
    document = json.loads(plan.to_json())
    start = datetime.fromisoformat(document["start"]) + timedelta(days=1)
    changes = [f"time.start = {start:%Y-%m-%d %H:%M}"]
    curves = {}
    for each in document["levels"]:
        curves.setdefault(each["tank"] or each["material"], []).append(each)
    for name, curve in curves.items():
        before = [x["level"] if x["before"] is None else x["before"] for x in curve]
        last = max(at for at, each in enumerate(curve) if each["time"] < 1)
        times = [curve[last]["time"], curve[last + 1]["time"]]
        level = float(np.interp(1, times, [curve[last]["level"], before[last + 1]]))
        if curve[0]["tank"] is None:
            changes.append(f'"{name}".initial = {level!r}')
            continue
        qualities = curve[last + (times[1] == 1)]["qualities"]
        released = [x["ready"] for x in document["batches"] if x["tank"] == name and x["start"] < 1]
        settings = [f"initial = {level!r}", f"ready = {max([1, *released]) - 1!r}"]
        settings += [f"heel.{key} = {value!r}" for key, value in qualities.items()]
        changes.append(f"{name} {{ {'; '.join(settings)} }}")
    return changes
