#include "core/likelihood/tangents.h"

#include <cmath>

namespace gab {
namespace {

class ExactTangents : public Tangents {
 public:
  ExactTangents(Recursion& recursion, const Directions& directions)
      : recursion_(recursion),
        directions_(directions),
        current_(recursion.units() * directions.count),
        contribution_(current_) {
    const Model& model = recursion.model();
    for (const Channel& channel : model.channels) {
      channels_.emplace_back(model.longest_lag() + 1, follows(channel) ? length(current_) : 0);
    }
  }

  const Vector& predict(Index t) override {
    const Model& model = recursion_.model();
    const Index units = recursion_.units();
    const Index count = directions_.count;
    std::fill(current_.begin(), current_.end(), 0);
    for (Index i = 0; i < units; ++i) {
      double* tangent = current_.data() + i * count;
      recursion_.partials(t, i, partials_);
      for (Index k = 0; k < model.size; ++k) {
        const Index direction = directions_.of[k * units + i];
        if (direction >= 0) tangent[direction] += partials_.by_theta[k];
      }
      for (Index j = 0; j < length(model.inputs); ++j) {
        if (!follows(model.channel_of(j))) continue;
        const double partial = partials_.by_input[j];
        const double* past =
            channels_[model.inputs[j].channel][t - model.inputs[j].lag] + i * count;
        for (Index d = 0; d < count; ++d) tangent[d] += past[d] == 0 ? 0 : partial * past[d];
      }
    }
    return current_;
  }

  void record(Index t, const double* outcomes) override {
    const Index count = directions_.count;
    for (Index c = 0; c < length(channels_); ++c) {
      const Channel& channel = recursion_.model().channels[c];
      if (!follows(channel)) continue;
      double* to = channel.over == Over::self ? channels_[c][t] : contribution_.data();
      for (Index i = 0; i < recursion_.units(); ++i) {
        const double slope = recursion_.slope(channel, t, i, outcomes[i]);
        for (Index d = i * count; d < (i + 1) * count; ++d) {
          const double carried = slope * current_[d];
          to[d] = std::abs(carried) < 1e-200 ? 0 : carried;  // denormals are slow
        }
      }
      if (channel.over != Over::self) {
        recursion_.average(channel, t, outcomes).apply(to, channels_[c][t], count);
      }
    }
  }

 private:
  bool follows(const Channel& channel) const {
    return !channel.exogenous() && (directions_.through_others || channel.over == Over::self);
  }

  Recursion& recursion_;
  const Directions& directions_;
  std::vector<History> channels_;
  Vector current_;
  Vector contribution_;
  Partials partials_;
};

// Runs one more recursion for each direction, a small step along it.
class DifferencedTangents : public Tangents {
 public:
  DifferencedTangents(const Recursion& recursion, const Sample& sample, const Vector& theta,
                      const Directions& directions)
      : recursion_(recursion),
        steps_(directions.count),
        current_(sample.units().size * directions.count) {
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
        current_[i * count + d] =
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

std::unique_ptr<Tangents> make_tangents(Recursion& recursion, const Sample& sample,
                                        const Vector& theta, const Directions& directions) {
  if (sample.model().custom) {
    return std::make_unique<DifferencedTangents>(recursion, sample, theta, directions);
  }
  return std::make_unique<ExactTangents>(recursion, directions);
}

}  // namespace gab
