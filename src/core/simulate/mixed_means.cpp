#include "core/simulate/mixed_means.h"

namespace gab {
namespace {

// Records what a horizon says of a unit. Later means of an absorbing event are given that the unit
// survives, which says something about its effects once its recursion has `begun`.
void record_state(const Model& model, int state, bool begun, Posterior& posterior) {
  const bool survives = model.absorbing && state == kUnknownOutcome;
  const double outcome = state < 0 ? kMissing : state;
  posterior.record(survives ? 0 : outcome, survives && begun ? 1 : 0);
}

}  // namespace

Faults mix_ahead(const Model& model, const Data& data, const View& theta,
                 const Simulation& simulation, double* means, double* mixing) {
  const HermiteRule rule = posterior_rule(model);
  const Blocks blocks{data.outcomes.units, task_units(model)};
  std::vector<Faults> faults(blocks.count());
  for_each_block(blocks, simulation.threads, [&](Range block) {
    const Sample sample(model, data, block);
    Posterior posterior(sample, rule);
    Faults& found = faults[block.first / blocks.size];
    for (Index i = 0; i < block.size; ++i) {
      const Index unit = block.first + i;
      posterior.start(i, theta.row(unit));
      posterior.record_sample(sample.periods());
      for (Index s = 0; s < simulation.periods; ++s) {
        const Mixture mixture = posterior.predict();
        const int state = simulation.horizon(s, unit);
        means[unit * simulation.periods + s] =
            mixture.mean * (simulation.rates ? 1 : sample.size(sample.periods() + s, i));
        mixing[unit * simulation.periods + s] = mixture.mixing;
        found.add({mixture.out_of_range && state != kAbsent, std::isfinite(mixture.mean) ? -1 : s});
        record_state(model, state, sample.periods() + s >= sample.origin(i).begin, posterior);
      }
    }
  });
  return combined(faults);
}

}  // namespace gab
