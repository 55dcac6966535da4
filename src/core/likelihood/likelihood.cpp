#include "core/likelihood/likelihood.h"

#include <cmath>
#include <list>

#include "core/likelihood/derivatives.h"
#include "core/likelihood/kernel.h"
#include "core/model/density.h"

namespace gab {
namespace {

// Hands units to the lanes of the vector kernel.
class LaneLikelihood : public Likelihood {
 public:
  LaneLikelihood(const Sample& sample, LikelihoodOptions options)
      : sample_(sample), kernel_(choose_kernel(options.most_lanes)) {
    const Model& model = sample.model();
    pass_.family = model.family;
    pass_.link = model.link;
    pass_.expected = options.expected;
    pass_.longest_lag = std::max<Index>(model.longest_lag(), 1);
    pass_.theta.resize(kMostLanes * model.size);
    order_terms();
    series_.resize(model.channels.size());
    for (Index c = 0; c < length(model.channels); ++c) locate_series(c);
    products_.resize(model.terms);
    for (Index j = 0; j < model.terms; ++j) {
      if (model.inputs[j].multiplied()) multiply_series(j);
    }
  }

  Index width() const override { return kernel_.lanes; }
  bool exact() const override { return true; }

  void evaluate(const std::vector<Request>& requests) override {
    pass_.rows = 0;
    for (Index lane = 0; lane < width(); ++lane) {
      load(lane, requests[std::min(lane, length(requests) - 1)]);
    }
    run_pass(kernel_, pass_);
    for (Index lane = 0; lane < length(requests); ++lane) unload(lane, *requests[lane].result);
  }

 private:
  void order_terms() {
    const Model& model = sample_.model();
    bool gaps = false;
    for (Index i = 0; i < sample_.units().size; ++i) gaps = gaps || sample_.tally(i).has_gaps;
    Indices remembered;
    order_ = {0};
    for (Index j = 0; j < model.terms; ++j) {
      const Channel& channel = model.channel_of(j);
      const bool feedback = channel.quantity == Quantity::predictor;
      const bool stands_in = gaps && !feedback && !channel.exogenous();
      if (feedback || stands_in) {
        remembered.push_back(j + 1);
        pass_.memories.push_back({model.inputs[j].lag, stands_in});
        if (stands_in) own_channel_ = model.inputs[j].channel;
      } else {
        order_.push_back(j + 1);
        pass_.regressors.emplace_back();
      }
    }
    pass_.stands_in = own_channel_ >= 0;
    order_.insert(order_.end(), remembered.begin(), remembered.end());
  }

  void locate_series(Index c) {
    const Channel& channel = sample_.model().channels[c];
    if (channel.quantity == Quantity::predictor) return;
    const View& source = sample_.data().series[c];
    for (Index i = 0; i < sample_.units().size; ++i) {
      if (!channel.exogenous()) {
        series_[c].push_back(own_series(channel, i));
      } else if (source.columns == 1 && i > 0) {
        series_[c].push_back(series_[c][0]);
      } else {
        const double* column = source.column(sample_.units().first + i);
        series_[c].push_back(sample_.data().incomplete ? padded_copy(column) : column);
      }
    }
  }

  void multiply_series(Index j) {
    for (Index i = 0; i < sample_.units().size; ++i) {
      Vector& product = copies_.emplace_back(sample_.padded_periods());
      for (Index t = 0; t < sample_.periods(); ++t) product[t] = sample_.regressor(j + 1, t, i);
      products_[j].push_back(product.data());
    }
  }

  double* padded_copy(const double* column) {
    Vector& copy = copies_.emplace_back(sample_.padded_periods(), kMissing);
    std::copy_n(column, sample_.periods(), copy.begin());
    return copy.data();
  }

  // A unit's outcomes as they enter own(). Its level stands in for any missing in the held rows.
  const double* own_series(const Channel& channel, Index i) {
    if (!channel.logged && !sample_.tally(i).has_gaps) return sample_.outcomes(i);
    double* own = padded_copy(sample_.outcomes(i));
    const Origin& origin = sample_.origin(i);
    for (Index t = origin.entry; t < sample_.periods(); ++t) {
      if (t < origin.begin && !observed(own[t])) own[t] = origin.level;
      if (channel.logged && own[t] > 0) own[t] = std::log1p(own[t]);
    }
    return own;
  }

  void load(Index lane, const Request& request) {
    const Model& model = sample_.model();
    const Index i = request.problem;
    const Index begin = std::min(sample_.origin(i).begin, sample_.periods());
    pass_.rows = std::max(pass_.rows, sample_.tally(i).end - begin);
    pass_.scored[lane] = sample_.scored(i) + begin;
    pass_.initial[lane] = link_of(model.link, sample_.origin(i).level);
    if (own_channel_ >= 0) pass_.own[lane] = series_[own_channel_][i] + begin;
    for (Index k = 0; k < length(pass_.regressors); ++k) {
      const Index j = order_[k + 1] - 1;
      const Input& input = model.inputs[j];
      pass_.regressors[k][lane] = input.multiplied()
                                      ? products_[j][i] + begin
                                      : series_[input.channel][i] + begin - input.lag;
    }
    for (Index k = 0; k < model.size; ++k) {
      pass_.theta[k * kMostLanes + lane] = (*request.theta)[order_[k]];
    }
  }

  void unload(Index lane, Evaluation& result) const {
    const Index size = length(order_);
    result.reset(size);
    result.value = pass_.value[lane];
    for (Index k = 0, entry = 0; k < size; ++k) {
      result.gradient[order_[k]] = pass_.gradient[k * kMostLanes + lane];
      for (Index l = 0; l <= k; ++l, ++entry) {
        result.curvature[order_[k] * size + order_[l]] =
            result.curvature[order_[l] * size + order_[k]] =
                pass_.curvature[entry * kMostLanes + lane];
      }
    }
  }

  const Sample& sample_;
  Kernel kernel_;
  Pass pass_;
  Indices order_;  // the model's coefficient behind each of the kernel's
  Index own_channel_ = -1;
  std::vector<std::vector<const double*>> series_;    // by channel, then unit
  std::vector<std::vector<const double*>> products_;  // by term, then unit; already lagged
  std::list<Vector> copies_;
};

// Runs the general recursion on one unit at a time. Its curvature is the Fisher information.
class ScalarLikelihood : public Likelihood {
 public:
  explicit ScalarLikelihood(const Sample& sample) : sample_(sample) {}

  bool exact() const override { return false; }

  void evaluate(const std::vector<Request>& requests) override {
    const Request& request = requests[0];
    const Index size = sample_.model().size;
    *request.result =
        differentiate(sample_, {request.problem, 1}, *request.theta, Directions::shared(1, size));
  }

 private:
  const Sample& sample_;
};

}  // namespace

bool vectorised(const Model& model, const Data& data) {
  // The lanes' stand-in for a missing outcome cannot be multiplied.
  const auto stands_in = [&](const Input& input) {
    return input.multiplied() && !model.channels[input.channel].exogenous() && data.incomplete;
  };
  return std::none_of(model.inputs.begin(), model.inputs.end(), stands_in) && model.linear() &&
         model.separable() && model.init == Init::mean && model.family != Family::negbin &&
         model.size <= kMostKernelCoefficients;
}

std::unique_ptr<Likelihood> unit_likelihood(const Sample& sample, LikelihoodOptions options) {
  if (vectorised(sample.model(), sample.data()))
    return std::make_unique<LaneLikelihood>(sample, options);
  return std::make_unique<ScalarLikelihood>(sample);
}

}  // namespace gab
