// Draws each .chart from the JSON inside it. Numbers become floats here, for pixels only.
(() => {
  const COLOURS = ["#1f5f8b", "#b3590a", "#3d7a4f", "#7a4f9a", "#6b7280", "#a02c4a"];
  const MARKS = ["#111827", "#b42318", "#b3590a", "#7a4f9a"];
  const whole = new Intl.NumberFormat("en-US", { maximumFractionDigits: 3 });
  const short = new Intl.NumberFormat("en-US", { notation: "compact", maximumSignificantDigits: 4 });

  function key(figure, name, colour) {
    const item = figure.querySelector(".keys").appendChild(document.createElement("span"));
    item.appendChild(document.createElement("i")).style.background = colour;
    item.append(name);
  }

  function draw(figure) {
    const spec = JSON.parse(figure.querySelector("script").textContent);
    const plot = figure.querySelector(".plot");
    const count = spec.labels.length;
    const columns = spec.series.map((each) => spec.labels.map((_, at) => (each.values[at] == null ? null : Number(each.values[at]))));
    const amount = (format, value) => (spec.unit === "$" ? (value < 0 ? "−$" : "$") + format.format(Math.abs(value)) : format.format(value));
    const size = () => ({ width: plot.clientWidth, height: 250 });

    const bars = (index) => (u) => {
      const slot = (u.valToPos(1, "x", true) - u.valToPos(0, "x", true)) * 0.75;
      const width = Math.min(slot / columns.length, 56 * devicePixelRatio);
      const zero = u.valToPos(0, "y", true);
      const fill = new Path2D();
      columns[index].forEach((value, at) => {
        const left = u.valToPos(at, "x", true) + width * (index - columns.length / 2);
        if (value !== null) fill.rect(left, zero, Math.max(1, width - 1), u.valToPos(value, "y", true) - zero);
      });
      return { fill };
    };
    const shade = (u) => {
      u.ctx.fillStyle = "#e9eef3";
      for (const [start, stop] of spec.shaded || []) {
        const left = Math.max(u.bbox.left, u.valToPos(start - 0.5, "x", true));
        const right = Math.min(u.bbox.left + u.bbox.width, u.valToPos(stop - 0.5, "x", true));
        if (right > left) u.ctx.fillRect(left, u.bbox.top, right - left, u.bbox.height);
      }
    };
    const mark = (u) => {
      // A few hours are dots on the first series. Whole days of them are a strip along the foot.
      (spec.marks || []).forEach((marks, index) => {
        u.ctx.fillStyle = MARKS[index % MARKS.length];
        const width = Math.max(devicePixelRatio, u.valToPos(1, "x", true) - u.valToPos(0, "x", true));
        for (const at of marks.at.filter((at) => at >= u.scales.x.min && at <= u.scales.x.max)) {
          const x = u.valToPos(at, "x", true);
          u.ctx.beginPath();
          if (marks.at.length > 60) u.ctx.rect(x - width / 2, u.bbox.top + u.bbox.height - 6 * (index + 1) * devicePixelRatio, width, 5 * devicePixelRatio);
          else u.ctx.arc(x, u.valToPos(columns[0][at] ?? 0, "y", true), (marks.at.length > 3 ? 2.6 : 4.5) * devicePixelRatio, 0, 7);
          u.ctx.fill();
        }
      });
    };
    const splits = (u, axis, least, most) => {
      const all = spec.ticks ? Object.keys(spec.ticks).map(Number) : spec.labels.map((_, at) => at);
      const shown = all.filter((at) => at >= least && at <= most);
      const every = Math.ceil(shown.length / Math.max(1, plot.clientWidth / 76));
      return shown.filter((_, index) => index % every === 0);
    };

    const chart = new uPlot(
      {
        ...size(),
        padding: [10, 30, 0, 0],
        scales: {
          x: { time: false, range: (u, least, most) => (spec.bars ? [-0.6, count - 0.4] : [least, most]) },
          y: { range: (u, least, most) => uPlot.rangeNum(Math.min(0, least), Math.max(0, most), 0.1, true) },
        },
        cursor: { y: false, drag: { x: !spec.bars }, points: { show: !spec.bars && undefined } },
        axes: [
          { grid: { show: false }, splits, values: (u, ticks) => ticks.map((at) => (spec.ticks || spec.labels)[at]) },
          { size: 62, grid: { stroke: "#dde3e9", width: 1 }, values: (u, ticks) => ticks.map((value) => amount(short, value)) },
        ],
        series: [
          { label: "At", value: (u, at) => (at === null ? "Point at the chart for its values" : spec.labels[at]) },
          ...spec.series.map((each, index) => ({
            label: each.name,
            stroke: COLOURS[index % COLOURS.length],
            width: spec.bars ? 0 : index ? 1 : 1.6,
            dash: index && !spec.bars ? [4, 3] : [],
            points: { show: false },
            value: (u, value) => (value === null || value === undefined ? "" : amount(whole, value)),
            ...(spec.bars && { fill: COLOURS[index % COLOURS.length], paths: bars(index) }),
          })),
        ],
        hooks: { drawClear: [shade], draw: [mark] },
      },
      [spec.labels.map((_, at) => at), ...columns],
      plot,
    );
    if (spec.shaded?.length) key(figure, "Heavy load hours", "#d5dee7");
    (spec.marks || []).forEach((marks, index) => key(figure, marks.name, MARKS[index % MARKS.length]));
    new ResizeObserver(() => chart.setSize(size())).observe(plot);
  }

  document.querySelectorAll(".chart").forEach(draw);
})();
