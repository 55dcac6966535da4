#include "core/coupled/adjoint.h"

#include "core/base/denormals.h"
#include "core/coupled/partials.h"

namespace gab {

namespace {

// Propagates the adjoint of each exponential average in period t to its rate, its power, its input
// and its previous value.
void propagate_decays(const Model& model, const Partials& partials, Index t,
                      std::vector<History>& adjoints, Vector& gradient) {
  const Index units = length(gradient) / model.size;
  const auto adjoint_of = [&](Index j, Index period) {
    return Row(adjoints[model.inputs[j].channel][period - model.inputs[j].lag], units);
  };
  for (Index j = 0; j < model.terms; ++j) {
    if (!model.decays(j)) continue;
    Row adjoint = adjoint_of(j + 1, t + 1);
    partials.clear_unstarted(t, adjoint.data());
    Row(&gradient[(j + 2) * units], units) += adjoint * partials.by_rate(j, t);
    if (const Index power = model.channel_of(j).power; power >= 0) {
      Row(&gradient[power * units], units) += adjoint * partials.by_power(j, t);
    }
    adjoint_of(j + 1, t) += adjoint * partials.rate(j);
    if (partials.varies(model.channel_of(j))) adjoint_of(j, t) += adjoint * (1 - partials.rate(j));
    adjoint.setZero();
  }
}

}  // namespace

void add_gradient_by_adjoint(const Sample& sample, const Recursion& recursion, const Vector& scores,
                             Vector& gradient) {
  const FlushDenormals flush;
  const Model& model = sample.model();
  const Index units = recursion.units();
  std::vector<History> adjoints(model.channels.size(), History(model.longest_lag() + 1, units));
  Partials partials(sample, recursion);
  Vector outcomes(units);
  Vector scratch(units);
  // The adjoint of each predictor is its score plus its effect on later periods.
  Eigen::ArrayXd predictor_adjoint(units);
  InterruptPoller poller;
  for (Index t = sample.periods() - 1; t >= 0; --t) {
    poller.poll(length(gradient));
    if (sample.data().incomplete) sample.read_period(t, outcomes.data());
    predictor_adjoint = ConstRow(&scores[t * units], units);
    for (Index c = 0; c < length(adjoints); ++c) {
      const Channel& channel = model.channels[c];
      if (!partials.varies(channel) || channel.quantity == Quantity::decayed) continue;
      const double* adjoint = recursion.average(channel, t, outcomes.data())
                                  .apply_transposed(adjoints[c][t], scratch.data());
      predictor_adjoint +=
          partials.contribution_derivatives(channel, t, outcomes.data()) * ConstRow(adjoint, units);
      std::fill_n(adjoints[c][t], units, 0);
    }
    propagate_decays(model, partials, t, adjoints, gradient);
    partials.find(t);
    partials.clear_unstarted(t, predictor_adjoint.data());
    for (Index k = 0; k < model.size; ++k) {
      Row(&gradient[k * units], units) += predictor_adjoint * partials.by_theta(k);
    }
    for (Index j = 0; j < length(model.inputs); ++j) {
      if (!partials.varies(model.channel_of(j))) continue;
      Row(adjoints[model.inputs[j].channel][t - model.inputs[j].lag], units) +=
          predictor_adjoint * partials.by_input(j);
    }
  }
}

}  // namespace gab
