#include "core/model/filter.h"

#include <cmath>
#include <utility>

#include "core/base/threads.h"

namespace gab {

void Faults::add(const Faults& other) {
  out_of_range += other.out_of_range;
  if (failed_at < 0 || (other.failed_at >= 0 && other.failed_at < failed_at))
    failed_at = other.failed_at;
}

Faults combined(const std::vector<Faults>& parts) {
  Faults all;
  for (const Faults& part : parts) all.add(part);
  return all;
}

Vector coefficients_of(const View& theta, Range units) {
  Vector rows(units.size * theta.columns);
  for (Index k = 0; k < theta.columns; ++k) {
    for (Index i = 0; i < units.size; ++i) rows[k * units.size + i] = theta(units.first + i, k);
  }
  return rows;
}

namespace {

Blocks blocks_of(const Model& model, const Data& data, Index size) {
  return {data.outcomes.units, model.separable() ? size : data.outcomes.units};
}

// Calls visit(i, t, recursion, step) for each unit i and each period t from its entry up to end(i).
// The recursion then holds the mean of that period at `step`. Periods before `from` may be skipped.
template <class End, class Visit>
Faults run_through(const Sample& sample, const View& theta, End end, Visit visit, Index from = 0) {
  const Index units = sample.units().size;
  Recursion recursion(sample, coefficients_of(theta, sample.units()),
                      sample.model().separable() ? Recursion::Mode::align : Recursion::Mode::plain);
  std::vector<Range> wanted(units);  // on each unit's clock
  Index steps = 0;
  for (Index i = 0; i < units; ++i) {
    wanted[i] = {recursion.origin(i).entry, end(i) - sample.origin(i).entry};
    if (wanted[i].size > 0) steps = std::max(steps, wanted[i].first + wanted[i].size);
  }
  Vector outcomes(units);
  Faults faults;
  for (Index step = 0; step < steps; ++step) {
    const auto is_wanted = [&](Index i) {
      return step >= wanted[i].first && step < wanted[i].first + wanted[i].size;
    };
    recursion.predict(step);
    faults.out_of_range +=
        std::count_if(recursion.out_of_range().begin(), recursion.out_of_range().end(), is_wanted);
    const bool skipped = step < from && !recursion.shifted() && recursion.failed_at() < 0;
    for (Index i = 0; i < units && !skipped; ++i) {
      const Index t = step + recursion.shift(i);
      if (recursion.shifted()) outcomes[i] = sample.outcomes(i)[t];
      if (!is_wanted(i)) continue;
      if (recursion.failed_at() >= 0 && !std::isfinite(recursion.means(step)[i]))
        faults.add({0, t});
      visit(i, t, recursion, step);
    }
    if (!recursion.shifted()) sample.read_period(step, outcomes.data());
    recursion.record(step, outcomes.data());
  }
  return faults;
}

// What a recursion holds for an input, or for a sum of terms, in each of its units.
const double* inputs_read(const Filtered& out, const Recursion& recursion, Index step,
                          Vector& sums) {
  if (out.reading == Reading::input) return recursion.input(out.inputs[0], step);
  sums.assign(recursion.units(), 0);
  for (const Index term : out.inputs) recursion.add_term(term, step, sums.data());
  return sums.data();
}

// run_through() for a model with random effects. It calls visit(i, t, mixture, posterior).
template <class End, class Visit>
Faults mix_through(const Sample& sample, const HermiteRule& rule, const View& theta, End end,
                   Visit visit) {
  Posterior posterior(sample, rule);
  Faults faults;
  for (Index i = 0; i < sample.units().size; ++i) {
    posterior.start(i, theta.row(sample.units().first + i));
    for (Index t = sample.origin(i).entry; t < end(i); ++t) {
      const Mixture mixture = posterior.predict();
      visit(i, t, mixture, posterior);
      posterior.record_period(t);
      faults.add({mixture.out_of_range, std::isfinite(mixture.mean) ? -1 : t});
    }
  }
  return faults;
}

// The first period in any span of some `units`.
Index first_period(const Spans& spans, Range units) {
  Index first = spans.periods;
  for (Index i = units.first; i < units.first + units.size; ++i) {
    if (spans.of(i).size > 0) first = std::min(first, spans.of(i).first);
  }
  return first;
}

Faults filter_block(const Sample& sample, const HermiteRule& rule, const View& theta,
                    const Filtered& out) {
  const Model& model = sample.model();
  const Range block = sample.units();
  const auto end = [&](Index i) {
    const Range span = out.spans.of(block.first + i);
    return span.size > 0 ? span.first + span.size : 0;
  };
  const auto write = [&](Index i, Index t, double value) {
    const Index place = t - out.spans.of(block.first + i).first;
    if (place < 0 || (out.reading == Reading::terms && t < sample.origin(i).begin)) return;
    out.values[out.spans.offset(block.first + i) + place] =
        out.reading == Reading::mean ? value * sample.size(t, i) : value;
  };
  Vector sums;
  const double* values = nullptr;
  Index read_at = -1;
  const auto write_plain = [&](Index i, Index t, const Recursion& now, Index step) {
    if (std::exchange(read_at, step) != step) {
      values = out.reading == Reading::predictor ? now.predictors(step) : now.means(step);
      if (!out.inputs.empty()) values = inputs_read(out, now, step, sums);
    }
    write(i, t, values[i]);
  };
  const auto write_mixed = [&](Index i, Index t, const Mixture& mixture, const Posterior& now) {
    double value = out.reading == Reading::mixing ? mixture.mixing : mixture.mean;
    if (out.reading == Reading::predictor) value = model.link.predictor(value);
    if (!out.inputs.empty()) value = now.mean(inputs_read(out, now.recursion(), now.step(), sums));
    write(i, t, value);
  };
  return model.random.empty()
             ? run_through(sample, theta, end, write_plain, first_period(out.spans, block))
             : mix_through(sample, rule, theta, end, write_mixed);
}

}  // namespace

Faults filter(const Model& model, const Data& data, const View& theta, int threads,
              const Filtered& out) {
  const Blocks blocks = blocks_of(model, data, task_units(model));
  const HermiteRule rule = posterior_rule(model);
  std::vector<Faults> part_faults(blocks.count());
  for_each_block(blocks, threads, [&](Range block) {
    part_faults[block.first / blocks.size] =
        filter_block(Sample(model, data, block), rule, theta, out);
  });
  return combined(part_faults);
}

void total_errors(const Model& model, const Data& data, const View& theta, int threads,
                  double* errors, double* variances) {
  constexpr Index kMostParts = 64;
  const Index periods = data.outcomes.periods;
  const Blocks parts =
      blocks_of(model, data, std::max(task_units(model), data.outcomes.units / kMostParts));
  const HermiteRule rule = posterior_rule(model);
  std::vector<Vector> sums(parts.count(), Vector(2 * periods));
  for_each_block(parts, threads, [&](Range part) {
    Vector& sum = sums[part.first / parts.size];
    const Blocks blocks{part.size, model.separable() ? kStepUnits : part.size};
    for (Index b = 0; b < blocks.count(); ++b) {
      const Sample sample(model, data, {part.first + blocks[b].first, blocks[b].size});
      const auto end = [&](Index i) { return sample.tally(i).end; };
      const auto add = [&](Index i, Index t, double mean, double dispersion) {
        if (!sample.adds_term(t, i)) return;
        const Law law{mean, dispersion, sample.size(t, i)};
        sum[t] += sample.outcomes(i)[t] - law.expected();
        sum[periods + t] += model.family.variance(law);
      };
      const auto add_plain = [&](Index i, Index t, const Recursion& now, Index step) {
        add(i, t, now.means(step)[i], now.dispersion(i));
      };
      const auto add_mixed = [&](Index i, Index t, const Mixture& mixture,
                                 const Posterior& /*now*/) {
        const Index unit = sample.units().first + i;
        const double dispersion = model.family.dispersed ? theta(unit, model.dispersion()) : 0;
        add(i, t, mixture.mean, (1 + dispersion) * (1 + mixture.mixing) - 1);
      };
      if (model.random.empty()) {
        run_through(sample, theta, end, add_plain);
      } else {
        mix_through(sample, rule, theta, end, add_mixed);
      }
    }
  });
  for (const Vector& sum : sums) {
    for (Index t = 0; t < periods; ++t) {
      errors[t] += sum[t];
      variances[t] += sum[periods + t];
    }
  }
}

}  // namespace gab
