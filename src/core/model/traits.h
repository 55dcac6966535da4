// The policies of family.h and link.h as tables of facts and functions, for the code that is not
// compiled once for each policy. Those two headers say what each entry means.
#ifndef GAB_CORE_MODEL_TRAITS_H
#define GAB_CORE_MODEL_TRAITS_H

#include "core/model/counts.h"

namespace gab {

struct FamilyTraits {
  explicit FamilyTraits(Family family = {});

  // The nearest mean that keeps its margin from each end of the range.
  double inside_range(double mean) const {
    return std::clamp(mean, least_mean, largest_mean - kMargin);
  }

  Family id;
  bool binary = false;
  double least_mean = kMargin;  // smaller where a large exposure makes every rate small
  double largest_mean = 0;
  bool dispersed = false;
  double (*variance)(const Law& law) = nullptr;
  Distribution (*distribution)(const Law& law) = nullptr;
  double (*draw)(const Law& law, double u) = nullptr;
  double (*log_ratio)(const Law& law, double y) = nullptr;
  double (*constant)(double y, double size) = nullptr;
  double (*constants)(const Series& outcomes, Index from, Index to) = nullptr;
};

struct MeanRange {
  double least;
  double most;
  bool finite;  // is every mean finite?
};

// Writes the means of `count` predictors.
using FindMeans = MeanRange (*)(Link link, const double* predictors, Index count, double* means);

struct LinkTraits {
  explicit LinkTraits(Link link = {});

  Link id;
  bool is_identity = false;  // if so, only constraints keep the mean in its range
  double (*predictor)(double mean) = nullptr;
  double (*mean)(double predictor) = nullptr;
  double (*mean_derivative)(double predictor, double mean) = nullptr;
  double (*presample_predictor)(double value, double size) = nullptr;
};

}  // namespace gab

#endif
