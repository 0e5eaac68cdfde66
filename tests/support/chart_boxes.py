"""Where a page's charts lie in Chromium, on screens and on paper."""

_PAPER_PX = 680
"""A4, less the page's margins."""

_FAULTS = """() => [...document.querySelectorAll(".chart")].flatMap((chart, number) => {
  const box = (element) => element.getBoundingClientRect();
  const frame = box(chart), drawing = box(chart.querySelector(".main-svg"));
  const plot = box(chart.querySelector(".nsewdrag"));
  const keys = [...chart.querySelectorAll(".legendtext")].map(box);
  const scales = [...chart.querySelectorAll(".colorbar")].map(box);
  const rows = [...chart.querySelectorAll(".ytick text")].map(box).sort((a, b) => a.top - b.top);
  const faults = {
    "the legend covers the plot": keys.some((key) => key.bottom > drawing.top),
    "the scale covers the plot": scales.some((s) => s.left < plot.right && s.bottom > plot.top),
    "the legend is cut off": keys.some((key) => key.right > frame.right + 1 || !key.width),
    "it has not the page's width": Math.abs(drawing.width - frame.width) > 1,
    "it covers what follows": drawing.bottom > box(chart.closest("figure")).bottom + 1,
    "it runs off the page": drawing.right > innerWidth,
    "the plot is squeezed": plot.width < 0.4 * frame.width || plot.height < 30,
    "a row's name is cut off": rows.some((row) => row.left < frame.left - 1),
    "rows' names overlap": rows.some((row, n) => n && row.top < rows[n - 1].bottom - 3),
  };
  return Object.keys(faults).filter((fault) => faults[fault]).map((f) => `chart ${number}: ${f}`);
})"""
_IS_REDRAWN = """() => [...document.querySelectorAll(".chart")].every(
  (chart) => !chart.checkVisibility() || chart.layout.width === chart.clientWidth)"""
_FOLDED = """() => [...document.querySelectorAll("details > :not(summary, script, input)")]
  .filter((part) => !part.checkVisibility()).length"""


def layout_faults(page):
    """What is wrong on a phone, on a desktop and on paper. The page is left as it was."""
    size, folded, faults = page.viewport_size, page.evaluate(_FOLDED), []
    for width in (360, 1200):
        page.set_viewport_size({"width": width, "height": 800})
        page.wait_for_function(_IS_REDRAWN)
        faults += [f"at {width} px, {fault}" for fault in page.evaluate(_FAULTS)]
    # A browser lays out the paper right after this event, so nothing may be left for later.
    page.evaluate("() => dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": _PAPER_PX, "height": 800})
    faults += [f"on paper, {fault}" for fault in page.evaluate(_FAULTS)]
    faults += ["on paper, a section is folded"] * bool(page.evaluate(_FOLDED))
    page.emulate_media(media="screen")
    page.set_viewport_size(size)
    page.evaluate("() => dispatchEvent(new Event('afterprint'))")
    return faults + ["printing left a section open"] * (page.evaluate(_FOLDED) != folded)


def extent(chart, selector):
    """From where to where a drawn part reaches, as shares of the plot's width."""
    script = """(chart, selector) => {
      const plot = chart.querySelector(".nsewdrag").getBoundingClientRect();
      return [...chart.querySelectorAll(selector)].map((part) => part.getBoundingClientRect())
        .map((box) => [box.left, box.right].map((x) => (x - plot.left) / plot.width));
    }"""
    return chart.evaluate(script, selector)


def tooltip(chart, share):
    """What the chart tells with the pointer at this share of the plot's width."""
    plot = chart.locator(".nsewdrag")
    box = plot.bounding_box()
    chart.evaluate("chart => Plotly.Fx.unhover(chart)")
    plot.hover(position={"x": share * box["width"], "y": box["height"] / 2}, force=True)
    lines = chart.locator(".hovertext .line")
    lines.first.wait_for(state="attached")
    return [line.removeprefix("■ ") for line in lines.all_text_contents()]
