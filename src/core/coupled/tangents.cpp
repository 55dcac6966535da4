#include "core/coupled/tangents.h"

#include <cmath>

#include "core/base/lanes.h"
#include "core/coupled/partials.h"

namespace gab {
namespace {

class ExactTangents : public Tangents {
 public:
  ExactTangents(const Recursion& recursion, const Sample& sample, const Directions& directions)
      : recursion_(recursion),
        directions_(directions),
        units_(recursion.units()),
        stride_(lanes::even(units_)),
        partials_(sample, recursion, directions.through_first_outcomes),
        whole_(directions.count, -1),
        current_(stride_ * directions.count),
        contribution_(units_),
        zeros_(units_) {
    const Model& model = recursion.model();
    for (const Channel& channel : model.channels) {
      channels_.emplace_back(model.longest_lag() + 1,
                             is_propagated(channel) ? length(current_) : 0);
    }
    for (Index j = 0; j < length(model.inputs); ++j) {
      if (is_propagated(model.channel_of(j))) propagated_.push_back(j);
    }
    for (Index k = 0; k < model.size; ++k) {
      const Index* of = &directions.of[k * units_];
      const bool common = std::count(of, of + units_, of[0]) == units_;
      if (common && of[0] >= 0 && whole_[of[0]] < 0) {
        whole_[of[0]] = k;
      } else if (!common || of[0] >= 0) {
        scattered_.push_back(k);
      }
    }
  }

  const Vector& predict(Index t) override {
    partials_.find(t);
    for (Index d = 0; d < directions_.count; ++d) propagate(t, d);
    for (const Index k : scattered_) {
      const Index* of = &directions_.of[k * units_];
      for (Index i = 0; i < units_; ++i) {
        if (of[i] >= 0) tangent(of[i])[i] += partials_.by_theta(k)[i];
      }
    }
    for (Index d = 0; d < directions_.count; ++d) partials_.clear_unstarted(t, tangent(d).data());
    return current_;
  }

  void record(Index t, const double* outcomes) override {
    for (Index j = 0; j < recursion_.model().terms; ++j) {
      if (recursion_.model().decays(j)) decay(j, t);
    }
    for (Index c = 0; c < length(channels_); ++c) {
      const Channel& channel = recursion_.model().channels[c];
      if (!is_propagated(channel) || channel.quantity == Quantity::decayed) continue;

      const ConstRow derivatives = partials_.contribution_derivatives(channel, t, outcomes);
      const Average average = recursion_.average(channel, t, outcomes);
      for (Index d = 0; d < directions_.count; ++d) {
        double* to = channels_[c][t] + d * stride_;
        if (partials_.is_predictor(channel)) {
          average.apply(tangent(d).data(), to);
        } else {
          double* values = average.input_for(to, contribution_.data());
          Row(values, units_) = derivatives * tangent(d);
          average.apply(values, to);
        }
      }
    }
  }

 private:
  bool is_propagated(const Channel& channel) const {
    return partials_.varies(channel) && (directions_.through_others || !channel.averages());
  }

  // Sets the tangent along direction d to the direct effect of its coefficient plus the effects
  // through the lagged inputs. The first two inputs share one loop with the direct effect.
  void propagate(Index t, Index d) {
    const auto through = [&](Index n) {
      return partials_.by_input(propagated_[n]) * past(propagated_[n], t, d);
    };
    const ConstRow direct =
        whole_[d] < 0 ? ConstRow(zeros_.data(), units_) : partials_.by_theta(whole_[d]);
    const Index fused = std::min<Index>(length(propagated_), 2);
    if (fused == 0) tangent(d) = direct;
    if (fused == 1) tangent(d) = direct + through(0);
    if (fused == 2) tangent(d) = direct + (through(0) + through(1));
    for (Index n = fused; n < length(propagated_); ++n) tangent(d) += through(n);
  }

  void decay(Index term, Index t) {
    const Model& model = recursion_.model();
    double* averages = channels_[model.inputs[term + 1].channel][t];
    for (Index d = 0; d < directions_.count; ++d) {
      Row now(averages + d * stride_, units_);
      now = partials_.rate(term) * past(term + 1, t, d);
      if (is_propagated(model.channel_of(term)))
        now += (1 - partials_.rate(term)) * past(term, t, d);
    }
    const auto add_direct = [&](Index k, const auto& partial) {
      const Index* of = &directions_.of[k * units_];
      for (Index i = 0; i < units_; ++i) {
        if (of[i] >= 0) averages[of[i] * stride_ + i] += partial[i];
      }
    };
    add_direct(term + 2, partials_.by_rate(term, t));
    const Channel& channel = model.channel_of(term);
    if (channel.has_power()) add_direct(channel.power, partials_.by_power(term, t));
    for (Index d = 0; d < directions_.count; ++d)
      partials_.clear_unstarted(t, averages + d * stride_);
  }

  // The tangent of what input j reads in period t.
  ConstRow past(Index j, Index t, Index d) const {
    const Input& input = recursion_.model().inputs[j];
    return {channels_[input.channel][t - input.lag] + d * stride_, units_};
  }

  Row tangent(Index d) { return {&current_[d * stride_], units_}; }

  const Recursion& recursion_;
  const Directions& directions_;
  Index units_;
  Index stride_;
  Partials partials_;
  Indices propagated_;
  Indices whole_;      // for each direction: a coefficient in which it moves every unit, or -1
  Indices scattered_;  // the other coefficients that move
  std::vector<History> channels_;
  Vector current_;
  Vector contribution_;
  Vector zeros_;
};

// Runs one more recursion for each direction, a small step along it.
class DifferencedTangents : public Tangents {
 public:
  DifferencedTangents(const Recursion& recursion, const Sample& sample, const Vector& theta,
                      const Directions& directions)
      : recursion_(recursion),
        steps_(directions.count),
        current_(lanes::even(sample.units().size) * directions.count) {
    for (Index d = 0; d < directions.count; ++d) {
      Vector moved = theta;
      for (Index entry = 0; entry < length(theta); ++entry) {
        if (directions.of[entry] != d) continue;
        if (steps_[d] == 0) steps_[d] = 3e-8 * std::max(std::abs(theta[entry]), 0.1);
        moved[entry] += steps_[d];
      }
      moved_.emplace_back(sample, std::move(moved));
    }
  }

  const Vector& predict(Index t) override {
    const Index count = length(moved_);
    for (Index d = 0; d < count; ++d) {
      moved_[d].predict(t);
      for (Index i = 0; i < recursion_.units(); ++i) {
        current_[d * lanes::even(recursion_.units()) + i] =
            (moved_[d].predictors(t)[i] - recursion_.predictors(t)[i]) / steps_[d];
      }
    }
    return current_;
  }

  void record(Index t, const double* outcomes) override {
    for (Recursion& moved : moved_) moved.record(t, outcomes);
  }

 private:
  const Recursion& recursion_;
  std::vector<Recursion> moved_;
  Vector steps_;
  Vector current_;
};

}  // namespace

std::unique_ptr<Tangents> make_tangents(const Recursion& recursion, const Sample& sample,
                                        const Vector& theta, const Directions& directions) {
  if (sample.model().custom) {
    return std::make_unique<DifferencedTangents>(recursion, sample, theta, directions);
  }
  return std::make_unique<ExactTangents>(recursion, sample, directions);
}

}  // namespace gab
