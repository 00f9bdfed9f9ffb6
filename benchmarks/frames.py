"""A whole frame of the app against Mesa's SpaceRenderer drawing the network alone, at N = 1001.

Ours is timed in Chromium, from a click on Step until every panel is painted: it has the model's
step, the round trip and the browser's work. Mesa's, always at ⟨k⟩ = 6, is timed in Python only,
until its PNG exists. This needs what .ci/browser installs.
"""

import itertools
import statistics
import sys
import tempfile
import timeit
import warnings
from collections.abc import Iterator
from pathlib import Path

from benchmarks.table import Row
from tests.app import launch

_FRAMES = 30
_TIME_FRAMES = """async (count) => {
  const page = document.querySelector(".mg-page");
  const step = [...page.querySelectorAll("button")].find((button) => button.innerText === "Step");
  const seconds = [];
  while (seconds.length < count) {
    const [start, served] = [performance.now(), page.dataset.served];
    step.click();
    while (page.dataset.served === served) await new Promise(requestAnimationFrame);
    await new Promise((resume) => setTimeout(resume));  // runs once this frame is painted
    seconds.push((performance.now() - start) / 1000);
  }
  return seconds;
}"""


def measure() -> Iterator[Row]:
    if reason := launch.missing():
        print(f"The app's frames are left out, as {reason}.", file=sys.stderr)
        return
    stock = _space_renderer_seconds()
    with (
        tempfile.TemporaryDirectory() as folder,
        launch.server(Path(folder), *launch.APP) as address,
        launch.open_window() as window,
    ):
        tab = launch.Tab(window, address)
        for degree, frames in itertools.product((6, 40), (1, 19)):
            if tab.control("mean_degree").input_value() != str(degree):
                tab.set("mean_degree", degree)
            tab.play(frames, steps_per_frame=501)
            tab.await_theory()
            job = f"A frame at ⟨k⟩ = {degree}, after {tab.step:,} steps"
            tab.control("speed").select_option("1")
            ours = statistics.median(tab.page.evaluate(_TIME_FRAMES, _FRAMES))
            measured = f"{1000 * ours:.0f} ms against {1000 * stock:.0f} ms"
            yield Row(job, measured, ours / stock, 0.5, at_most=True)
        if tab.faults:
            raise RuntimeError(f"The page had errors: {tab.faults}")


def _space_renderer_seconds() -> float:
    """The median of redrawing the component that SolaraViz makes for a renderer."""
    with warnings.catch_warnings(action="ignore"):  # Mesa 3.5 deprecates what 3.3 needs
        import solara
        from mesa.visualization import SpaceRenderer
        from mesa.visualization.components import AgentPortrayalStyle
        from mesa.visualization.solara_viz import SpaceRendererComponent
        from mesa.visualization.utils import force_update

        from mesa_mg import MinorityGame

        model = MinorityGame(n=1001, mean_degree=6, seed=2)
        renderer = SpaceRenderer(model, backend="matplotlib").render(
            lambda agent: AgentPortrayalStyle(color="blue" if agent.state > 0 else "orange")
        )
        _, page = solara.render(SpaceRendererComponent(model, renderer), handle_error=False)
        seconds = timeit.repeat(force_update, model.step, repeat=9, number=1)
        page.close()
    return statistics.median(seconds)
