<template>
  <section class="mg-network" aria-label="Network">
    <header>
      <h2>Network</h2>
      <span class="mg-caption">{{ caption }}</span>
    </header>
    <div ref="stage" class="mg-stage" @mousemove="point" @mouseleave="pointed = null">
      <canvas ref="edges" aria-hidden="true"></canvas>
      <canvas ref="agents" class="mg-agents" role="img" aria-label="Every agent's state"></canvas>
      <div v-if="pointed" class="mg-tip" role="tooltip" :style="pointed.place">
        <b>{{ pointed.name }}</b> {{ describe(pointed.agent) }}
      </div>
    </div>
    <footer>
      <span><i class="mg-plus"></i>at +</span>
      <span><i class="mg-minus"></i>at −</span>
      <span v-if="may_abstain"><i class="mg-out"></i>out</span>
      <span><i class="mg-free"></i>free</span>
      <span><i class="mg-pinned"></i>pinned</span>
      <span v-if="/[678]/.test(looks)"><i class="mg-pinned mg-feedback"></i>feedback</span>
      <span>size: degree</span>
    </footer>
  </section>
</template>

<script>
module.exports = {
  data: () => ({ pointed: null }),
  mounted() {
    this.resizes = new ResizeObserver(() => this.drawAll());
    this.resizes.observe(this.$refs.stage);
  },
  beforeDestroy() {
    this.resizes.disconnect();
  },
  watch: {
    geometry() {
      this.pointed = null;
      this.drawAll();
    },
    looks() {
      this.drawAgents();
    },
  },
  methods: {
    drawAll() {
      const { stage, edges, agents } = this.$refs;
      if (!stage || !stage.clientWidth) return;
      const [width, height] = [stage.clientWidth, stage.clientHeight];
      const scale = Math.min(width, height) / 2 - 2;
      const shape = (this.shape = JSON.parse(this.geometry));
      shape.x = shape.x.map((x) => width / 2 + scale * x);
      shape.y = shape.y.map((y) => height / 2 + scale * y);
      shape.radii = shape.radii.map((radius) => Math.max(0.7, scale * radius));
      for (const canvas of [edges, agents]) {
        canvas.width = width * devicePixelRatio;
        canvas.height = height * devicePixelRatio;
        canvas.getContext("2d").scale(devicePixelRatio, devicePixelRatio);
      }
      this.drawEdges(scale);
      this.drawAgents();
    },
    // The edges never change, so they have a canvas of their own, behind the agents.
    drawEdges(scale) {
      const { x, y, edges } = this.shape;
      const pen = this.$refs.edges.getContext("2d");
      const length = edges.reduce((sum, [a, b]) => sum + Math.hypot(x[a] - x[b], y[a] - y[b]), 1);
      pen.strokeStyle = "#64748b";
      pen.globalAlpha = Math.min(0.5, Math.max(0.02, (0.45 * scale * scale) / length));
      for (const [a, b] of edges) {
        pen.beginPath();
        pen.moveTo(x[a], y[a]);
        pen.lineTo(x[b], y[b]);
        pen.stroke();
      }
    },
    drawAgents() {
      if (!this.shape || this.shape.x.length !== this.looks.length) return;
      const { x, y, radii } = this.shape;
      const [canvas, looks] = [this.$refs.agents, this.looks];
      const pen = canvas.getContext("2d");
      pen.clearRect(0, 0, canvas.clientWidth + 1, canvas.clientHeight + 1);
      for (let agent = 0; agent < looks.length; agent++) {
        const [side, kind] = this.lookOf(looks[agent]);
        const radius = radii[agent];
        pen.fillStyle = ["#E69F00", "#FFFFFF", "#0072B2"][side];
        pen.beginPath();
        if (kind) {
          // A square for a fixed pin. With feedback it stands on a corner.
          for (const corner of [0, 1, 2, 3]) {
            const angle = ((corner + kind / 2) * Math.PI) / 2;
            pen.lineTo(x[agent] + 1.24 * radius * Math.cos(angle), y[agent] + 1.24 * radius * Math.sin(angle));
          }
          pen.closePath();
        } else {
          pen.arc(x[agent], y[agent], radius, 0, 2 * Math.PI);
        }
        pen.fill();
        if (kind || side === 1) {
          pen.strokeStyle = kind ? "#111827" : "#8A94A3";
          pen.lineWidth = Math.min(1.2, radius / 4);
          pen.stroke();
        }
      }
    },
    // The side (−, out, +) and the kind (free, fixed pin, feedback pin), each from 0 to 2.
    lookOf: (digit) => [digit % 3, Math.floor(digit / 3)],
    point(event) {
      if (!this.shape) return;
      const { x, y, radii, names } = this.shape;
      const box = this.$refs.stage.getBoundingClientRect();
      const [left, top] = [event.clientX - box.left, event.clientY - box.top];
      const gaps = x.map((_, agent) => Math.hypot(x[agent] - left, y[agent] - top) - radii[agent]);
      const agent = gaps.reduce((best, gap, other) => (gap < gaps[best] ? other : best), 0);
      const side = left < box.width / 2 ? { left: `${left + 12}px` } : { right: `${box.width - left + 12}px` };
      const place = { ...side, top: `${top - 30}px` };
      this.pointed = gaps[agent] < 4 ? { agent, name: names[agent], place } : null;
    },
    describe(agent) {
      const states = [
        ["at −", "stays out", "at +"],
        ["pinned to −", "pinned, stays out", "pinned to +"],
        ["feedback pin at −", "feedback pin, stays out", "feedback pin at +"],
      ];
      const [side, kind] = this.lookOf(this.looks[agent]);
      return `${states[kind][side]}, degree ${this.shape.degrees[agent]}`;
    },
  },
};
</script>

<style id="mg-network">
.mg-network { display: flex; flex-direction: column; height: 100%; min-height: 300px; font-size: 12px; }
.mg-network header { display: flex; justify-content: space-between; align-items: baseline; gap: 8px; }
.mg-network h2 { font-size: 14px; font-weight: 500; }
.mg-network .mg-caption { opacity: 0.72; }
.mg-network .mg-stage { position: relative; flex: 1; margin: 4px 0; }
.mg-network canvas { position: absolute; width: 100%; height: 100%; }
.mg-network footer { display: flex; flex-wrap: wrap; justify-content: center; gap: 0 12px; }
.mg-network i { display: inline-block; width: 10px; height: 10px; margin: 0 5px -1px 0; border-radius: 50%; }
.mg-network .mg-plus { background: #0072b2; }
.mg-network .mg-minus { background: #e69f00; }
.mg-network .mg-free { background: #aab2bd; }
.mg-network .mg-pinned { background: #aab2bd; border: 1px solid #111827; border-radius: 0; }
.mg-network .mg-feedback { transform: rotate(45deg) scale(0.9); }
.mg-network .mg-out { border: 1px solid #8a94a3; }
.mg-network .mg-tip {
  position: absolute; max-width: 50%; padding: 3px 8px; border-radius: 4px; overflow-wrap: anywhere;
  background: #111827; color: white; pointer-events: none;
}
</style>
