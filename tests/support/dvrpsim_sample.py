"""A small text log as dvrpsim prints it."""

from pathlib import Path

OURS = """\
0.0 | START
0.0 | order big box is requested (Road to Rome -> B)
0.0 | <<< routing >>>
0.0 | van 1 | service is started
0.0 | van 1 | order big box is picked up
0.0 | van 1 | service is finished
0.0 | van 1 | departed from Road to Rome to B
1.0 | van 1 | the driver hums
1.3 | van 1 | arrived at B
1.3 | van 1 | service is started
1.3 | van 1 | order big box is delivered
1.3 | van 1 | service is finished
1.3 | FINISH
"""


def text_log(text=OURS):
    Path("run.log").write_text(
        "".join(f"INFO    : {line.replace(' | ', ' | 00:00:00 | ', 1)}\n" for line in text.splitlines())
    )
    return "run.log"
