#include "core/coupled/adjoint.h"

#include "core/base/denormals.h"
#include "core/coupled/partials.h"

namespace gab {

namespace {

// Passes on what later periods owe to the averages of period t: to their rates, their inputs and
// their earlier values.
void repay_decays(const Model& model, const Partials& partials, Index t, std::vector<History>& owed,
                  Vector& gradient) {
  const Index units = length(gradient) / model.size;
  const auto owed_to = [&](Index j, Index period) {
    return Row(owed[model.inputs[j].channel][period - model.inputs[j].lag], units);
  };
  for (Index j = 0; j < model.terms; ++j) {
    if (!model.decays(j)) continue;
    Row debt = owed_to(j + 1, t + 1);
    partials.clear_unstarted(t, debt.data());
    Row(&gradient[(j + 2) * units], units) += debt * partials.by_rate(j, t);
    owed_to(j + 1, t) += debt * partials.rate(j);
    if (partials.moves(model.channel_of(j))) owed_to(j, t) += debt * (1 - partials.rate(j));
    debt.setZero();
  }
}

}  // namespace

void add_gradient_by_adjoint(const Sample& sample, const Recursion& recursion, const Vector& scores,
                             Vector& gradient) {
  const FlushDenormals flush;
  const Model& model = sample.model();
  const Index units = recursion.units();
  std::vector<History> owed(model.channels.size(), History(model.longest_lag() + 1, units));
  Partials partials(sample, recursion);
  Vector outcomes(units);
  Vector spread(units);
  Eigen::ArrayXd worth(units);  // of each predictor: its own score, and its effect on later periods
  Pace pace;
  for (Index t = sample.periods() - 1; t >= 0; --t) {
    pace.worked(length(gradient));
    if (sample.data().incomplete) sample.read_period(t, outcomes.data());
    worth = ConstRow(&scores[t * units], units);
    for (Index c = 0; c < length(owed); ++c) {
      const Channel& channel = model.channels[c];
      if (!partials.moves(channel) || channel.quantity == Quantity::decayed) continue;
      const double* debt = recursion.average(channel, t, outcomes.data())
                               .apply_transposed(owed[c][t], spread.data());
      worth += partials.slopes(channel, t, outcomes.data()) * ConstRow(debt, units);
      std::fill_n(owed[c][t], units, 0);
    }
    repay_decays(model, partials, t, owed, gradient);
    partials.find(t);
    partials.clear_unstarted(t, worth.data());
    for (Index k = 0; k < model.size; ++k) {
      Row(&gradient[k * units], units) += worth * partials.by_theta(k);
    }
    for (Index j = 0; j < length(model.inputs); ++j) {
      if (!partials.moves(model.channel_of(j))) continue;
      Row(owed[model.inputs[j].channel][t - model.inputs[j].lag], units) +=
          worth * partials.by_input(j);
    }
  }
}

}  // namespace gab
