// The verdict of `betaphi audit --preset own`, for rows that only the page can choose. Each function is named after
// the Python one that it follows, less FE model errors and paired factors, which the site never has.
// tests/explorer/test_verdicts.py holds the two together.
"use strict";

const Verdict = (() => {
  const { least, greatest } = Data;
  const [LEAST_FOR_SHAPE, MOST_TESTS] = [8, 1000];
  const sum = (values) => values.reduce((total, each) => total + each, 0);
  const mean = (values) => sum(values) / values.length;
  const dot = (left, right) => sum(left.map((each, at) => each * right[at]));
  const range = (values) => greatest(values) - least(values);
  const column = (items, name) => items.map((each) => each[name]);

  function grouped(items, key) {
    const found = new Map();
    for (const each of items) {
      const id = key(each);
      if (found.has(id)) found.get(id).push(each);
      else found.set(id, [each]);
    }
    return [...found.values()];
  }

  // From a table of explorer/verdicts.py, by the polynomial through its six nearest entries.
  function quantile({ from, step, logs }, df) {
    const at = Math.max((Math.log(df) - from) / step, 0);
    const nodes = [0, 1, 2, 3, 4, 5].map((each) => each + Math.max(Math.floor(at) - 2, 0));
    const weight = (node) => nodes.reduce((total, other) => (other === node ? total : (total * (at - other)) / (node - other)), 1);
    return Math.exp(sum(nodes.map((node) => weight(node) * logs[node])));
  }

  // selection/groups.py

  function observationsOf(rows, family, rule) {
    const test = (row) => (family.testId[row] === null ? row : JSON.stringify([family.campaign[row], family.testId[row]]));
    return grouped(rows, test).map((group) => {
      function merged(values) {
        const given = group.map((row) => values[row]).filter((each) => each !== null);
        return given.length ? mean(given) : null;
      }
      const [row, observed, predicted, ownPhi] = [group[0], merged(family.measured), merged(rule.predicted), merged(rule.own_phi)];
      const credited = (observed / predicted) * rule.credit[row];
      return { row, observed, predicted, ownPhi, credited, outside: group.some((each) => rule.status[each] === "outside-limits") };
    });
  }

  function clustersOf(observations, { family, leastClusters }) {
    const found = grouped(observations, (each) => family.cluster[each.row]);
    return leastClusters <= found.length && found.length < observations.length ? found : null;
  }

  function tally(texts) {
    const found = new Map();
    for (const text of texts.filter((each) => each !== null).sort()) {
      for (const message of text.split("; ")) found.set(message, (found.get(message) ?? 0) + 1);
    }
    return [...found].sort((a, b) => b[1] - a[1]);
  }

  // stats/reliability.py. A calibration is of test over design strength, so that phi is 1.

  const correction = (n) => (n === 3 ? 5.7 : ((1 + 1 / n) * (n - 1)) / (n - 3));
  const bias = ({ mean, preset }) => preset.Cphi * preset.Mm * preset.Fm * mean;
  const spread = ({ cov, preset }, CP) => Math.hypot(preset.VM, preset.VF, Math.sqrt(CP) * Math.max(cov, preset.least_VP), preset.VQ);
  const phiOf = (each) => bias(each) * Math.exp(-each.preset.beta0 * spread(each, correction(each.n)));
  const betaOf = (each) => Math.log(bias(each)) / spread(each, correction(each.n));
  const betaOfPopulation = (each) => Math.log(bias(each)) / spread(each, 1);

  function betaInterval(calibration, ends) {
    const [centre, beta] = [betaOfPopulation(calibration), betaOf(calibration)];
    const shifts = ["mean", "cov"].map((name) => ends[name].map((end) => betaOfPopulation({ ...calibration, [name]: end }) - centre));
    const [low, high] = [Math.min, Math.max].map((side) => Math.hypot(...shifts.map((pair) => side(0, ...pair))));
    return [Math.min(centre - low, beta), Math.max(centre + high, beta)];
  }

  // stats/accuracy.py

  function centred(values) {
    const centre = mean(values);
    return values.map((each) => each - centre);
  }
  const squares = (values) => sum(centred(values).map((each) => each ** 2));
  const cov = (values) => Math.sqrt(squares(values) / (values.length - 1)) / mean(values);
  const calibrate = (ratios, preset) => ({ n: ratios.length, mean: mean(ratios), cov: cov(ratios), preset });

  function correlation(...both) {
    if (both.some((values) => range(values) <= 1e-12 * greatest(values))) return null;
    return dot(...both.map(centred)) / Math.sqrt(squares(both[0]) * squares(both[1]));
  }

  const design = (each) => each.credited / each.ownPhi;

  function accuracy(observations, preset) {
    const [n, ratios] = [observations.length, observations.map((each) => each.observed / each.predicted)];
    const found = { n, mean: n ? mean(ratios) : null, cov: n > 1 ? cov(ratios) : null, phi: null, ownPhi: null, beta: null, correlation: null };
    if (n < preset.least_n) return found;
    found.correlation = correlation(column(observations, "observed"), column(observations, "predicted"));
    const phis = column(observations, "ownPhi");
    if (!phis.includes(null)) {
      found.ownPhi = range(phis) < 1e-12 ? phis[0] : null;
      found.beta = betaOf(calibrate(observations.map(design), preset));
    }
    const weak = preset.least_correlation !== null && (found.correlation === null || found.correlation < preset.least_correlation);
    return weak ? found : { ...found, phi: phiOf(calibrate(column(observations, "credited"), preset)) };
  }

  // stats/diagnostics.py

  function normalIntervals({ n, mean, cov }, { t, chiHigh, chiLow }) {
    const half = (quantile(t, n - 1) * cov) / Math.sqrt(n);
    const end = (chi) => Math.sqrt(Math.expm1((Math.log1p(cov ** 2) * (n - 1)) / quantile(chi, n - 1)));
    return { mean: [mean * Math.exp(-half), mean * Math.exp(half)], cov: [end(chiHigh), end(chiLow)] };
  }

  // `parts` holds the ratios of each cluster, or each ratio alone.
  function intervals(calibration, parts, clustered, quantiles) {
    const { n, mean, cov } = calibration;
    const found = normalIntervals(calibration, quantiles);
    const sums = [0, 1, 2].map((power) => parts.map((part) => sum(part.map((each) => (each - mean) ** power))));
    const totals = sums.map(sum);
    const [size, first, second] = sums.map((values, power) => values.map((each) => totals[power] - each));
    if (least(size) < 2 || cov < 1e-12) return found;
    if (clustered) {
      const alike = sum(sums[1].map((each, at) => each ** 2 / sums[0][at])) / totals[2];
      found.cov = normalIntervals({ n: n / (1 + (dot(sums[0], sums[0]) / n - 1) * alike ** 2), mean, cov }, quantiles).cov;
    }
    const means = size.map((count, at) => mean + first[at] / count);
    const covs = size.map((count, at) => Math.sqrt(Math.max(second[at] - first[at] ** 2 / count, 1e-300) / (count - 1)) / means[at]);
    function widened([low, high], value, without) {
      const df = size.length - 1;
      const half = Math.min(quantile(quantiles.t, df) * Math.sqrt((df * squares(without.map(Math.log))) / size.length), 5);
      return [Math.min(low, value * Math.exp(-half)), Math.max(high, value * Math.exp(half))];
    }
    return { mean: widened(found.mean, mean, means), cov: !clustered && n < LEAST_FOR_SHAPE ? found.cov : widened(found.cov, cov, covs) };
  }

  function testsToSettle(calibration, high, quantiles) {
    const [target, centre] = [calibration.preset.beta0, betaOfPopulation(calibration)];
    const reach = (n) => betaInterval({ ...calibration, n }, normalIntervals({ ...calibration, n }, quantiles))[1] - centre;
    const widening = Math.max((high - centre) / Math.max(reach(calibration.n), 1e-12), 1);
    const settles = (n) => (centre >= target ? betaOf({ ...calibration, n }) >= target : centre + widening * reach(n) < target);
    const end = Math.max(MOST_TESTS, 3 * calibration.n);
    let [from, to] = [calibration.n + 1, end];
    while (from < to) {
      const middle = Math.floor((from + to) / 2);
      [from, to] = settles(middle) ? [from, middle] : [middle + 1, to];
    }
    return from < end ? from : null;
  }

  // audit/verdict.py

  function standing(observations, given) {
    const { family, preset, quantiles } = given;
    const found = accuracy(observations, preset);
    const tests = observations.filter((each) => family.kind[each.row] === "test").length;
    const results = tests === found.n ? "tests" : tests ? "mixed" : "fe";
    const unjudged = { value: "not-shown", accuracy: found, results, interval: null, nominal: [] };
    if (found.n < preset.least_n) return { ...unjudged, lacking: ["number"] };
    const lacks = {
      phi: found.beta === null,
      beta: found.beta !== null && found.beta < preset.beta0,
      correlation: found.phi === null,
      tests: tests < preset.least_n,
    };
    const lacking = Object.keys(lacks).filter((name) => lacks[name]);
    const nominal = family.nominal.filter(({ values }) => observations.some((each) => values[each.row]));
    if (found.beta === null) return { ...unjudged, lacking, nominal };
    const [calibration, clusters] = [calibrate(observations.map(design), preset), clustersOf(observations, given)];
    const [clustered, parts] = [clusters !== null, (clusters ?? observations.map((each) => [each])).map((part) => part.map(design))];
    const interval = betaInterval(calibration, intervals(calibration, parts, clustered, quantiles));
    const value = interval[1] < preset.beta0 ? "falls-short" : lacking.length ? "not-shown" : "meets";
    const needed = value === "not-shown" && lacks.beta ? testsToSettle(calibration, interval[1], quantiles) : null;
    const promising = betaOfPopulation(calibration) >= preset.beta0;
    return { value, accuracy: found, results, interval, lacking, needed, promising, clustered, nominal };
  }

  function verdictOn({ used, dropped, family, rule, ruleEntry, catalogue }) {
    const { preset, fittedOn } = ruleEntry;
    const [observations, given] = [observationsOf(used, family, rule), { ...catalogue.verdicts, family, preset }];
    const outside = observations.filter((each) => each.outside);
    const overall = standing(observations, given);
    const within = outside.length ? standing(observations.filter((each) => !each.outside), given) : overall;
    const nOutside = outside.length + dropped.length;
    return {
      value: nOutside && within.lacking.includes("number") ? "outside-scope" : within.value,
      ...{ preset, within, overall, nOutside },
      limit: tally(outside.map((each) => rule.reason[each.row]))[0]?.[0] ?? "",
      nInSample: observations.filter(({ row }) => fittedOn.some((id) => id === family.campaign[row] || family.links?.reportedIn[row]?.includes(`/${id}/`))).length,
    };
  }

  return { on: verdictOn, tally, quantile };
})();
