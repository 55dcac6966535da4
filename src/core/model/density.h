// Links, chosen by the model at run time, and the part of a likelihood that no coefficient moves.
#ifndef GAB_CORE_MODEL_DENSITY_H
#define GAB_CORE_MODEL_DENSITY_H

#include "core/data/series.h"
#include "core/model/model.h"

namespace gab {

double link_of(Link link, double mean);
double mean_of(Link link, double predictor);
// The derivative of the mean in the predictor.
double mean_slope(Link link, double predictor, double mean);

// The nearest mean that keeps kMargin from the edge of the family's range.
double inside_range(const Model& model, double mean);

// The log of the Poisson probability of a positive `count` whose mean is `count`.
double saturated_poisson(double count);
// The sum of that over some periods, where they are observed.
double saturated_poisson(const Series& counts, Index from, Index to);

}  // namespace gab

#endif
