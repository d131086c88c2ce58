// A verdict's reason, word for word as audit/verdict_words.py gives it. Nothing is decided here.
"use strict";

const Reason = (() => {
  const { count, whole } = View;
  const NOUNS = { tests: "test", fe: "FE result", mixed: "result" };
  const SUBJECTS = { tests: "tests", fe: "FE models", mixed: "tests and FE models" };
  const sentences = (...parts) => parts.filter(Boolean).join(" ");

  function against(value, target) {
    const digits = [2, 3, 4, 5, 6].find((each) => Number(value.toFixed(each)) < target === value < target) ?? 7;
    return Number(value.toFixed(digits)).toFixed(digits);
  }

  function beta({ accuracy, interval, value }, target) {
    const own = accuracy.ownPhi === null ? "its own phi" : `phi = ${accuracy.ownPhi.toFixed(2)}`;
    const at = `At ${own}, beta is ${against(accuracy.beta, target)}`;
    const [span, aim] = [interval.map((end) => against(end, target)).join(" to "), View.value(target)];
    if (value === "falls-short") return `${at}, and its 95% interval (${span}) lies wholly under the target of ${aim}.`;
    if (accuracy.beta < target) return `${at}, under the target of ${aim}, but its 95% interval (${span}) reaches it.`;
    return `${at} (95% interval ${span}), against a target of ${aim}.`;
  }

  function howMany({ needed, accuracy, clustered, promising }) {
    if (needed === null) return "No practical number of further results like these would settle it.";
    const more = needed - accuracy.n;
    const step = more <= 10 ? 1 : 5 * 10 ** (String(more).length - 2);
    const outcome = promising ? "take beta to the target" : "show that it falls short";
    return `About ${count(Math.ceil(more / step) * step, "more result")} like these${clustered ? ", in new series," : ""} would ${outcome}.`;
  }

  function evidence(found, preset) {
    const { n, mean, cov, correlation } = found.accuracy;
    if (!n) return "It predicts no measured result here.";
    const lacks = (name) => found.lacking.includes(name);
    const nominal = (name) => found.nominal.map((each) => each[name]).join(" and ");
    const detail = cov === null ? "1 result" : `mean of ${whole(n)}, COV ${cov.toFixed(2)}`;
    const seen =
      correlation === null
        ? "The strengths do not vary, so they show no correlation"
        : `Results and predictions have a correlation of ${against(correlation, preset.least_correlation ?? 0)}`;
    return sentences(
      `The ${SUBJECTS[found.results]} carried ${mean.toFixed(2)} times the prediction (${detail}).`,
      found.interval && beta(found, preset.beta0),
      lacks("number") && `${preset.id} needs at least ${preset.least_n} results: test ${preset.least_n - n} more.`,
      lacks("phi") && "The rule states no phi to judge it at.",
      lacks("correlation") && `${seen}, and ${preset.id} demands ${preset.least_correlation.toFixed(2)}.`,
      lacks("tests") && "The FE model has not been checked against tests.",
      found.value === "not-shown" && lacks("beta") && howMany(found),
      found.nominal.length && `Tests on a nominal ${nominal("input")} already hold the overstrength, so they earn no ${nominal("symbol")}.`,
    );
  }

  function of({ value, preset, within, overall, nOutside, limit, nInSample }, words) {
    const [inside, noun, broken] = [within.accuracy.n, NOUNS[overall.results], limit && ` (${limit})`];
    let said = evidence(within, preset);
    if (value === "outside-scope") {
      said = sentences(
        `Of ${count(inside + nOutside, noun)}, ${inside ? `only ${inside}` : "none"} ${inside < 2 ? "lies" : "lie"} within its limits${broken}.`,
        overall !== within && `Borrowed all the same, it ${words[overall.value]}. ${evidence(overall, preset)}`,
      );
    } else if (overall !== within) {
      said = sentences(
        `${whole(inside)} of ${count(overall.accuracy.n, noun)} lie within its limits.`,
        said,
        `With those outside them too${broken}, it ${words[overall.value]}.`,
      );
    }
    const share = nInSample === overall.accuracy.n ? "all" : whole(nInSample);
    return sentences(said, nInSample && `These figures count as in-sample: it was fitted on part or all of the campaign of ${share} of them.`);
  }

  return { of, against };
})();
