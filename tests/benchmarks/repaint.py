"""Time from a slider's move to the repainted plot, in Chromium on loopback.

Run: python tests/benchmarks/repaint.py
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))
from serving import Visitor, chromium, free_port, listening

import ddcore

MOVES = 15
CASES = [
    ("cresst-iii-2019", "Δ", ""),
    ("cresst-iii-2019", "Mass", ""),
    ("lz-2022", "Δ", ""),
    ("pico-60-2019", "Δ", ""),
    ("sensei-2020", "Δ", ""),
    ("sensei-2020", "Mass", ""),
    ("cresst-iii-2019", "Δ", "&view=halos"),
]
# Resolves one frame after the first plot has painted new curves.
MOVE = """(handle) => new Promise((resolve) => {
  const view = [...Bokeh.index.all_views()].find((each) => each.model.type === 'Figure')
  const areas = ['lines', 'areas'].map(
    (name) => view.model.renderers.find((r) => r.data_source.name === name).data_source)
  const before = areas.map((source) => source.data)
  const painted = () => {
    if (areas.every((source, n) => source.data === before[n])) return
    view.repainted.disconnect(painted)
    requestAnimationFrame(() => resolve(performance.now() - start))
  }
  view.repainted.connect(painted)
  const start = performance.now()
  handle.dispatchEvent(new KeyboardEvent('keydown', {key: 'ArrowRight', bubbles: true}))
})"""


def bracket_ms(experiment):
    times = []
    for step in range(MOVES):
        start = time.perf_counter()
        ddcore.bracket(experiment, delta=0.1 + step / 1000)
        times.append(1e3 * (time.perf_counter() - start))
    return statistics.median(times)


def main():
    port = free_port()
    command = [sys.executable, "-m", "ddcore", "serve", f"--port={port}"]
    print("| experiment | slider | median, ms | slowest, ms | median ÷ one `bracket` |")
    print("|---|---|---|---|---|")
    with (
        tempfile.TemporaryDirectory() as folder,
        listening(command, port, Path(folder) / "log"),
        chromium() as browser,
    ):
        for experiment, slider, more in CASES:
            url = f"http://localhost:{port}/dashboard?experiment={experiment}{more}"
            visitor = Visitor(browser, url)
            times = []
            for _ in range(MOVES):
                visitor.page.wait_for_timeout(400)
                times.append(visitor.handle(slider).evaluate(MOVE))
            visitor.page.context.close()
            median = statistics.median(times)
            where = f"{slider}, {more.partition('=')[2]} view" if more else slider
            ratio = median / bracket_ms(experiment)
            print(f"| `{experiment}` | {where} | {median:.0f} | {max(times):.0f} | {ratio:.0f} |")


if __name__ == "__main__":
    main()
