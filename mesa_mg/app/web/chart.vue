<template>
  <section class="mg-chart" :aria-label="plot.title" :aria-busy="String(pending)">
    <header>
      <h2>{{ plot.title }}<i v-if="pending" class="mg-busy" title="Computing the theory"></i></h2>
      <div class="mg-legend">
        <span v-for="layer in plot.layers.filter((each) => each.label)" :key="layer.label">
          <svg width="16" height="10" :class="[layer.look, layer.kind]"><path :d="swatch(layer)" /></svg>{{ layer.label }}
        </span>
      </div>
    </header>
    <div ref="stage" class="mg-stage">
      <svg v-if="width" :width="width" :height="height" role="img" :aria-label="plot.title">
        <g v-for="[value, text] in plot.y.ticks">
          <line class="grid" :x1="left" :x2="right" :y1="y(value)" :y2="y(value)" />
          <text :x="left - 6" :y="y(value) + 4" text-anchor="end">{{ text }}</text>
        </g>
        <g v-for="[value, text] in plot.x.ticks">
          <line class="axis" :x1="x(value)" :x2="x(value)" :y1="bottom" :y2="bottom + 4" />
          <text :x="x(value)" :y="bottom + 16" text-anchor="middle">{{ text }}</text>
        </g>
        <line class="axis" :x1="left" :x2="right" :y1="bottom" :y2="bottom" />
        <text :x="(left + right) / 2" :y="height - 3" text-anchor="middle">{{ plot.x.title }}</text>
        <text :transform="`translate(10 ${(top + bottom) / 2}) rotate(-90)`" text-anchor="middle">{{ plot.y.title }}</text>
        <g v-for="layer in plot.layers" :class="[layer.look, layer.kind]"><path :d="outline(layer)" /></g>
        <g v-for="tag in tags" :class="tag.look">
          <text class="tag" :x="tag.x" :y="tag.y" :text-anchor="tag.anchor">{{ tag.text }}</text>
        </g>
      </svg>
    </div>
    <p v-if="note">{{ note }}</p>
  </section>
</template>

<script>
module.exports = {
  data: () => ({ width: 0, height: 0, left: 54, top: 10 }),
  mounted() {
    this.resizes = new ResizeObserver(([{ contentRect }]) => {
      [this.width, this.height] = [contentRect.width, contentRect.height];
    });
    this.resizes.observe(this.$refs.stage);
    this.timer = setInterval(() => this.pending && this.refresh(), 300);
  },
  beforeDestroy() {
    this.resizes.disconnect();
    clearInterval(this.timer);
  },
  computed: {
    plot() {
      return JSON.parse(this.chart);
    },
    right() {
      return this.width - 14;
    },
    bottom() {
      return this.height - 34;
    },
    // The texts of rules and bands: each on the first of three rows with room, the latest first.
    tags() {
      const placed = [];
      for (const { text, look, x } of this.plot.layers.filter((each) => each.text).reverse()) {
        const [at, width] = [this.x(x[x.length - 1]), 6.5 * text.length + 8];
        const flipped = at + width > this.right;
        const [from, to] = flipped ? [at - width, at] : [at, at + width];
        const row = [0, 1, 2].find((row) => !placed.some((tag) => tag.row === row && tag.from < to && from < tag.to));
        if (row === undefined) continue;
        const place = { x: at + (flipped ? -5 : 5), y: this.top + 13 + 14 * row, anchor: flipped ? "end" : "start" };
        placed.push({ text, look, row, from, to, ...place });
      }
      return placed;
    },
  },
  methods: {
    x(value) {
      const { low, high } = this.plot.x;
      return this.left + ((this.right - this.left) * (value - low)) / (high - low);
    },
    y(value) {
      const { low, high } = this.plot.y;
      return this.bottom - ((this.bottom - this.top) * (value - low)) / (high - low);
    },
    outline(layer) {
      const [xs, ys] = [layer.x.map(this.x), layer.y.map(this.y)];
      const tag = this.tags.find(({ look }) => look === layer.look); // a rule starts at its text
      const paths = {
        line: () => ys.map((y, at) => `${at ? "L" : "M"}${xs[at].toFixed(1)} ${y.toFixed(1)}`),
        bars: () => ys.map((y, at) => `M${xs[at] + 0.4} ${this.bottom}V${y}H${xs[at + 1] - 0.4}V${this.bottom}`),
        dots: () => ys.map((y, at) => this.dot(xs[at], y, 5.5)),
        rule: () => [`M${xs[0]} ${this.top + 14 * (tag ? tag.row : 0)}V${this.bottom}`],
        band: () => [`M${xs[0]} ${this.top}V${this.bottom}H${xs[1]}V${this.top}Z`],
      };
      return paths[layer.kind]().join("");
    },
    dot: (x, y, radius) => `M${x - radius} ${y}a${radius} ${radius} 0 1 0 0 -0.01Z`,
    swatch(layer) {
      return { bars: "M3 0h10v10H3Z", dots: this.dot(8, 5, 4.5) }[layer.kind] || "M0 5h16";
    },
  },
};
</script>

<style id="mg-chart">
.mg-chart { display: flex; flex-direction: column; height: 100%; min-height: 190px; font-size: 12px; }
.mg-chart header { display: flex; flex-wrap: wrap; justify-content: space-between; align-items: baseline; gap: 0 12px; }
.mg-chart h2 { font-size: 14px; font-weight: 500; }
.mg-chart p { margin: 2px 0 0; opacity: 0.72; }
.mg-chart .mg-legend { display: flex; flex-wrap: wrap; gap: 0 10px; }
.mg-chart .mg-legend svg { margin: 0 4px -1px 0; }
.mg-chart .mg-busy {
  display: inline-block; width: 10px; height: 10px; margin-left: 8px; border-radius: 50%;
  border: 2px solid #aab2bd; border-top-color: transparent; animation: mg-spin 1s steps(8) infinite;
}
@keyframes mg-spin { to { transform: rotate(1turn); } }
.mg-chart .mg-stage { position: relative; flex: 1; }
.mg-chart .mg-stage svg { position: absolute; overflow: visible; }
.mg-chart text { fill: currentColor; opacity: 0.75; font-size: 11px; }
.mg-chart .grid { stroke: currentColor; opacity: 0.08; }
.mg-chart .axis { stroke: currentColor; opacity: 0.4; }
.mg-chart .game { color: #0072b2; }
.mg-chart .mean-field { color: #c2410c; }
.mg-chart .exact { color: #00805d; }
.mg-chart .participants { color: #00805d; }
.mg-chart .change { color: #a23b7a; }
.mg-chart path { fill: none; stroke: currentColor; stroke-width: 1.8; stroke-linejoin: round; }
.mg-chart .game.line path, .mg-chart .participants.line path { stroke-width: 0.8; stroke-linejoin: bevel; }
.mg-chart .capacity path { stroke-width: 1.2; stroke-dasharray: 5 3; }
.mg-chart .rule:not(.capacity) path { stroke-width: 1.2; stroke-dasharray: 2 3; }
.mg-chart .bars path { fill: currentColor; fill-opacity: 0.55; stroke: none; }
.mg-chart .dots path { fill: currentColor; stroke: white; stroke-width: 1.5; }
.mg-chart .band path { fill: currentColor; fill-opacity: 0.12; stroke-width: 1; }
.mg-chart .tag { opacity: 1; font-size: 12px; font-weight: 500; stroke: white; stroke-width: 4; stroke-linejoin: round; paint-order: stroke; }
</style>
