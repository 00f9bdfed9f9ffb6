<template>
  <div class="mg-page" :data-served="view.served" :aria-busy="String(waiting || queue.length > 0)">
    <header class="mg-bar">
      <h1>Minority game <small>{{ view.behaviour || "herding and pinning control" }}</small></h1>
      <div class="mg-row">
        <button class="mg-primary" @click="send('play', !view.playing)">{{ view.playing ? "Pause" : "Play" }}</button>
        <button title="Play one frame" @click="send('step', speed)">Step</button>
        <button title="Start again from the seed" @click="send('reset')">Reset</button>
        <label class="mg-inline">Steps per frame
          <select v-model="speed" name="speed"><option v-for="steps in speeds" :value="steps">{{ steps }}</option></select>
        </label>
        <output class="mg-step">t = {{ view.step }}</output>
        <p v-if="error('frame', 'step', 'reset')" class="mg-error" role="alert">{{ error("frame", "step", "reset") }}</p>
      </div>
      <div class="mg-row mg-presets" role="group" aria-label="Presets">
        <span>{{ view.seeking === "preset" ? "Seeking ρ*…" : "Try" }}</span>
        <button v-for="name in view.presets" @click="send('preset', name)">{{ name }}</button>
        <p v-if="error('preset')" class="mg-error" role="alert">{{ error("preset") }}</p>
      </div>
    </header>

    <aside>
      <fieldset v-for="group in sliders" :key="group.title">
        <legend>{{ group.title }} <small>{{ group.pins ? view.pinned : `capacity ${view.capacity}` }}</small></legend>
        <div v-for="[name, label, help] in group.fields" :key="name" class="mg-slider" :title="help">
          <label :for="`mg-${name}`">{{ label }}</label>
          <input :id="`mg-${name}`" :name="name" inputmode="decimal" :value="shown(name)" :disabled="unused(name)" :aria-invalid="invalid(name)" @input="draft" @change="commit" />
          <input type="range" min="0" max="1" step="0.01" :name="name" :aria-label="`${label} slider`" :value="shown(name)" :disabled="unused(name)" @input="commit" />
          <p v-if="error(name)" class="mg-error" role="alert">{{ error(name) }}</p>
        </div>
        <template v-if="group.pins">
          <div class="mg-row">
            <select name="pinning" aria-label="Whom to pin" title="Whom to pin" :value="view.explicit ? 'explicit' : shown('pinning')" @change="commit">
              <option v-for="[name, label] in view.pinnings" :key="name" :value="name">{{ label }}</option>
              <option value="explicit" hidden disabled>Chosen pins</option>
            </select>
            <select v-if="!view.values.feedback" name="signs" class="mg-whole" aria-label="The pins' sides" title="Balanced signs choose η themselves, so that ε is near 0" :value="view.explicit ? 'explicit' : shown('signs')" @change="commit">
              <option value="random">Random signs</option>
              <option value="balanced">Balanced signs</option>
              <option value="explicit" hidden disabled>Chosen signs</option>
            </select>
            <label v-else-if="!view.explicit" class="mg-inline mg-narrow" title="How far apart the thresholds lie. Too close, and the pins cause a stampede of their own">Span
              <input name="feedback_span" inputmode="decimal" :value="shown('feedback_span')" :aria-invalid="invalid('feedback_span')" @input="draft" @change="commit" />
            </label>
          </div>
          <label class="mg-switch" title="Each pin changes side when the last attendance passes its own threshold">Feedback: pins answer the crowd
            <input type="checkbox" role="switch" name="feedback" :checked="shown('feedback')" @change="commit" />
          </label>
          <div class="mg-row">
            <button v-if="view.seeking === 'design'" class="mg-progress" :style="{ '--done': `${100 * view.progress}%` }" @click="send('design', false)">Cancel design</button>
            <button v-else-if="view.budget" title="Search for the pins that give the lowest σ²" @click="send('design', true)">Design {{ view.budget }} pins</button>
            <label class="mg-file" title="A CSV file with the columns node,state">Upload pins<input type="file" name="pin_file" @change="upload" /></label>
          </div>
          <p v-if="pinError" class="mg-error" role="alert">{{ pinError }}</p>
          <p v-for="warning in view.warnings" class="mg-error" role="status">{{ warning }}</p>
        </template>
      </fieldset>

      <fieldset>
        <legend>Network <small>a change starts a new game</small></legend>
        <div class="mg-row">
          <select name="network" aria-label="Kind of network" :value="shown('network')" @change="commit">
            <option v-for="[kind, label] in view.networks" :key="kind" :value="kind">{{ label }}</option>
          </select>
          <label class="mg-file" title="An edge list, CSV, GML, GraphML, GEXF, Pajek, …">Upload<input type="file" name="network_file" @change="upload" /></label>
        </div>
        <p v-if="networkError" class="mg-error" role="alert">{{ networkError }}</p>
        <div v-if="view.file" class="mg-row">
          <button :aria-expanded="String(!!options)" @click="options = options ? null : { ...view.file.options }">Preview and file options</button>
        </div>
        <form v-if="options" class="mg-card mg-reading" aria-label="File options" @submit.prevent="send('file_options', { ...options })" @keydown.esc="options = null">
          <h2>{{ view.file.name }}</h2>
          <div v-if="view.file.rows.length" class="mg-preview">
            <table aria-label="First rows">
              <tr><th v-for="column in previewWidth" scope="col">column {{ column }}</th></tr>
              <tr v-for="row in view.file.rows"><td v-for="column in previewWidth">{{ row[column - 1] }}</td></tr>
            </table>
          </div>
          <p v-if="fileError" class="mg-error" role="alert">{{ fileError }}</p>
          <p v-else-if="view.file.outcome" class="mg-notice" role="status">{{ view.file.outcome }}</p>
          <div class="mg-options">
            <label title="The source, the target and perhaps the weight, by name or number">columns <input v-model="options.columns" name="columns" placeholder="as 2,3 or a,b,weight" /></label>
            <label>header
              <select v-model="options.header" name="header"><option value="">detected</option><option :value="true">True</option><option :value="false">False</option></select>
            </label>
            <label>file_format
              <select v-model="options.file_format" name="file_format"><option value="">detected</option><option v-for="name in view.file.formats">{{ name }}</option></select>
            </label>
            <label>encoding
              <select v-model="options.encoding" name="encoding"><option value="">detected</option><option v-for="[name, label] in view.file.encodings" :value="name">{{ label }}</option></select>
            </label>
            <label title="Of an xlsx workbook">sheet <input v-model="options.sheet" name="sheet" placeholder="detected" /></label>
          </div>
          <div><button class="mg-primary">Read</button> <button type="button" @click="options = null">Close</button></div>
        </form>
        <div class="mg-row">
          <label v-for="[name, label] in view.shape" :key="name" :class="isSwitch(name) ? 'mg-switch' : 'mg-field'">{{ label }}
            <input v-if="isSwitch(name)" type="checkbox" :name="name" :checked="shown(name)" @change="commit" />
            <input v-else :name="name" inputmode="decimal" :value="shown(name)" :aria-invalid="invalid(name)" @input="draft" @change="commit" />
          </label>
        </div>
        <p v-if="shapeError" class="mg-error" role="alert">{{ shapeError }}</p>
        <div class="mg-row">
          <label class="mg-inline">Seed <input name="seed" inputmode="numeric" :value="shown('seed')" :aria-invalid="invalid('seed')" @input="draft" @change="commit" /></label>
          <button class="mg-narrow" @click="send('draw_seed')">New seed</button>
        </div>
        <p v-if="error('seed')" class="mg-error" role="alert">{{ error("seed") }}</p>
        <p v-for="notice in view.notices" class="mg-notice" role="status">{{ notice }}</p>
        <p class="mg-hint">{{ view.limits }}</p>
      </fieldset>
    </aside>

    <main>
      <div v-for="(panel, place) in children" :key="panel" :class="`mg-card mg-panel-${place}`"><jupyter-widget :widget="panel"></jupyter-widget></div>
      <p v-if="view.step === '0'" class="mg-welcome">
        Agents seek the less crowded side, + or −, but see only their neighbours.<br />
        <b>Press Play</b> to watch a herd form. Then <b>drag ρ</b> to calm it with pins.
      </p>
    </main>

    <footer class="mg-row">
      <code ref="command" title="Repeats this set-up"><span v-for="part in view.command.match(/.+?( (?=--)|$)/gs)">{{ part }}</span></code>
      <button @click="copy">{{ copied === view.command ? "Copied" : "Copy" }}</button>
      <button @click="send('download', 'attendance')">Download A(t)</button>
      <button @click="send('download', 'pins')">Download pins</button>
    </footer>
  </div>
</template>

<script>
module.exports = {
  data: () => ({
    speed: 3,
    speeds: [1, 3, 5, 11, 25, 51, 101, 501], // odd, or a herd that flips every step would seem to stand
    sliders: [
      {
        title: "Pins",
        pins: true,
        fields: [
          ["pinning_fraction", "Share of agents pinned, ρ", "Pinned agents ignore their neighbours"],
          ["plus_share", "Share of pins at +, η", "The other pins are at −"],
        ],
      },
      {
        title: "Response F",
        fields: [
          ["f_plus_given_minus", "a = F(+|−)", "The chance of choosing + when all neighbours are at −"],
          ["f_minus_given_plus", "b = F(−|+)", "The chance of choosing − when all neighbours are at +"],
        ],
      },
    ],
    queue: [],
    waiting: false,
    drafts: {}, // what is typed or dragged, until the server has taken it
    mistyped: null, // the field whose draft the server refused
    refused: {}, // messages for files too large to send
    copied: "",
    options: null, // for reading the uploaded network, while their form is open
  }),
  mounted() {
    if (!this.inline) document.title = "Minority game · mesa-mg";
    this.period = matchMedia("(prefers-reduced-motion: reduce)").matches ? 400 : 80;
    this.lastFrame = 0;
    this.timer = setInterval(this.pump, 10);
  },
  beforeDestroy() {
    clearInterval(this.timer);
  },
  computed: {
    fileError() {
      return this.error("network_file", "file_options");
    },
    pinError() {
      return this.error("pinning", "signs", "feedback", "feedback_span", "design", "pin_file");
    },
    networkError() {
      return this.error("network") || (!this.options && this.fileError);
    },
    previewWidth() {
      return Math.max(...this.view.file.rows.map((row) => row.length));
    },
    shapeError() {
      return this.error(...this.view.shape.map(([name]) => name));
    },
  },
  watch: {
    "view.served"() {
      const { control, value } = this.sent || {};
      const keep = this.view.errors[control] && this.sent.typed; // to be mended, not typed again
      for (const name of Object.keys(this.drafts)) {
        const taken = name === control && this.drafts[name] === value && !keep;
        const abandoned = name === this.mistyped && name !== control && !this.view.errors[name];
        if (taken || abandoned) this.$delete(this.drafts, name);
      }
      if (!this.view.errors[this.mistyped]) this.mistyped = null;
      if (keep) this.mistyped = control;
      if (control === "network_file") {
        this.options = this.view.errors[control] && this.view.file ? { ...this.view.file.options } : null;
      }
      // Only once this frame is on the screen, so that requests never outrun the drawing.
      requestAnimationFrame(() => (this.waiting = false));
    },
    download({ name, text }) {
      const link = document.createElement("a");
      link.href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
      link.download = name;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), 10000);
    },
  },
  methods: {
    send(control, value = null, more = {}) {
      this.refused = {};
      const last = this.queue[this.queue.length - 1];
      if (last && last.control === control && control in this.view.values) this.queue.pop();
      this.queue.push({ control, value, ...more });
      this.pump();
    },
    // One request at a time. Frames take turns with the visitor's, so a drag does not stop the game.
    pump() {
      const now = performance.now();
      if (this.waiting && now - this.sentAt < 30000) return; // after that, it was lost
      const due = this.view.playing && now - this.lastFrame >= this.period;
      const dragging = this.queue.length && this.sent && this.sent.control === this.queue[0].control;
      if (due && (!this.queue.length || dragging)) {
        [this.sent, this.lastFrame] = [{ control: "frame", value: this.speed }, now];
      } else if (this.queue.length) {
        this.sent = this.queue.shift();
      } else if (this.view.seeking && now - this.sentAt > 250) {
        this.sent = { control: "poll", value: null };
      } else {
        return;
      }
      [this.waiting, this.sentAt] = [true, now];
      this.request({ control: this.sent.control, value: this.sent.value }, this.sent.buffers);
    },
    draft({ target }) {
      this.$set(this.drafts, target.name, target.type === "checkbox" ? target.checked : target.value);
    },
    commit(event) {
      const { name, type } = event.target;
      this.draft(event);
      this.send(name, this.drafts[name], { typed: type === "text" });
    },
    async upload({ target }) {
      const file = target.files[0];
      if (!file) return;
      if (file.size > this.view.max_bytes) {
        this.refused = { [target.name]: this.view.too_large };
      } else {
        this.send(target.name, file.name, { buffers: Object.freeze([await file.arrayBuffer()]) });
      }
      target.value = ""; // so that the same file can be chosen again, once it is mended
    },
    async copy() {
      getSelection().selectAllChildren(this.$refs.command);
      if (!navigator.clipboard) return; // served over plain HTTP from another computer
      await navigator.clipboard.writeText(this.view.command);
      this.copied = this.view.command;
    },
    shown(name) {
      return name in this.drafts ? this.drafts[name] : this.view.values[name];
    },
    invalid(name) {
      return String(name in this.view.errors);
    },
    unused(name) {
      return name === "plus_share" && this.view.values.feedback;
    },
    isSwitch(name) {
      return typeof this.view.values[name] === "boolean";
    },
    error(...controls) {
      return controls.map((control) => this.refused[control] || this.view.errors[control]).find(Boolean);
    },
  },
};
</script>
