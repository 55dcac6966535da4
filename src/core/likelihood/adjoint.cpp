// The backward pass: how much the log-likelihood gains from each past value of each channel.
#include "core/likelihood/derivatives.h"
#include "core/model/density.h"

namespace gab {
namespace {

class Adjoint {
 public:
  Adjoint(const Sample& sample, const Vector& theta)
      : sample_(sample),
        units_(sample.units().size),
        recursion_(sample, theta, true),
        owed_(sample.model().channels.size(), History(sample.model().longest_lag() + 1, units_)),
        outcomes_(units_),
        worth_(units_),
        spread_(units_),
        gradient_(theta.size()) {}

  Vector run() {
    for (Index t = 0; t < sample_.periods(); ++t) {
      recursion_.predict(t);
      sample_.read_period(t, outcomes_.data());
      recursion_.record(t, outcomes_.data());
    }
    Pace pace;
    for (Index t = sample_.periods() - 1; t >= 0; --t) {
      sample_.read_period(t, outcomes_.data());
      pace.worked(length(gradient_));
      collect(t);
      for (Index i = 0; i < units_; ++i) pass_back(t, i);
    }
    return gradient_;
  }

 private:
  // Finds the worth of each predictor of period t: its own score, and its effect on later periods.
  void collect(Index t) {
    const Model& model = sample_.model();
    for (Index i = 0; i < units_; ++i) {
      const Density term = sample_.adds_term(t, i) ? density(model, recursion_.predictors(t)[i],
                                                             outcomes_[i], recursion_.dispersion(i))
                                                   : Density();
      worth_[i] = term.score;
      gradient_[(model.size - 1) * units_ + i] += term.dispersion_score;
    }
    for (Index c = 0; c < length(owed_); ++c) {
      const Channel& channel = model.channels[c];
      if (channel.exogenous()) continue;
      const double* owed = owed_[c][t];
      if (channel.over != Over::self) {
        recursion_.average(channel, t, outcomes_.data()).apply_transposed(owed, spread_.data());
        owed = spread_.data();
      }
      for (Index i = 0; i < units_; ++i) {
        const double slope = recursion_.slope(channel, t, i, outcomes_[i]);
        if (slope != 0) worth_[i] += slope * owed[i];
      }
      std::fill_n(owed_[c][t], units_, 0);
    }
  }

  void pass_back(Index t, Index i) {
    if (t < recursion_.origin(i).begin) return;
    const Model& model = sample_.model();
    recursion_.partials(t, i, partials_);
    for (Index k = 0; k < model.size; ++k) {
      gradient_[k * units_ + i] += worth_[i] * partials_.by_theta[k];
    }
    for (Index j = 0; j < length(model.inputs); ++j) {
      const Input& input = model.inputs[j];
      owed_[input.channel][t - input.lag][i] += worth_[i] * partials_.by_input[j];
    }
  }

  const Sample& sample_;
  Index units_;
  Recursion recursion_;
  std::vector<History> owed_;
  Vector outcomes_;
  Vector worth_;
  Vector spread_;
  Vector gradient_;
  Partials partials_;
};

}  // namespace

Vector gradient_by_adjoint(const Sample& sample, const Vector& theta) {
  return Adjoint(sample, theta).run();
}

}  // namespace gab
