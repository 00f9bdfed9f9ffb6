<template>
  <section class="mg-measures" aria-label="Measures" :aria-busy="String(pending)">
    <table>
      <tr>
        <td class="mg-caption">{{ caption }}</td>
        <th scope="col"><b>σ²</b> variance</th>
        <td class="mg-sign">=</td>
        <th scope="col"><b>δ²</b> swing</th>
        <td class="mg-sign">+</td>
        <th scope="col"><b>ε²</b> bias</th>
      </tr>
      <tr v-for="[name, sigma2, delta2, epsilon2] in rows" :class="{ 'mg-measured': name === 'measured' }">
        <th scope="row">{{ name }}</th>
        <td class="mg-sigma2">{{ sigma2 }}</td>
        <td></td>
        <td>{{ delta2 }}</td>
        <td></td>
        <td>{{ epsilon2 }}</td>
      </tr>
      <tr v-for="[name, text] in further">
        <th scope="row">{{ name }}</th>
        <td colspan="5">{{ text }}</td>
      </tr>
    </table>
    <p v-if="note">{{ note }}</p>
  </section>
</template>

<script>
module.exports = {
  mounted() {
    this.timer = setInterval(() => this.pending && this.refresh(), 300);
  },
  beforeDestroy() {
    clearInterval(this.timer);
  },
};
</script>

<style id="mg-measures">
.mg-measures { font-size: 13px; }
.mg-measures table { width: 100%; table-layout: fixed; border-collapse: collapse; font-variant-numeric: tabular-nums; }
.mg-measures td, .mg-measures th { text-align: right; font-weight: 400; white-space: nowrap; }
.mg-measures tr > :first-child { width: 30%; text-align: left; }
.mg-measures b { font-size: 14px; font-weight: 500; }
.mg-measures .mg-caption, .mg-measures p { margin: 0; font-size: 12px; opacity: 0.72; }
.mg-measures .mg-sign { width: 7%; }
.mg-measures .mg-measured td { font-size: 20px; color: #0072b2; }
.mg-measures .mg-measured .mg-sigma2 { font-weight: 700; }
</style>
