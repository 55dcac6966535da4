// The lines through the feedback coefficients along which their profile is traced.
//
// Every lag has a ray from zero, one each way if it may be negative, and so has every pair of lags
// and all of them together. Lags k and 2k of either sign make a filter with two roots, and its
// peaks crowd where a root nears the unit circle. So these are also walked by their real roots, and
// along chords of ever longer cycles, in steps as fine as the memory is long.
#ifndef GAB_CORE_OPTIMISE_TRACKS_H
#define GAB_CORE_OPTIMISE_TRACKS_H

#include "core/optimise/region.h"

namespace gab {

// Which coefficients of a problem move, and how.
struct Freedom {
  const Region* region = nullptr;
  Indices free;
  Indices feedback;  // every feedback coefficient, free or not
  Indices scanned;   // the free ones, when they are to be scanned
  Indices lags;      // of the scanned ones
  Indices rest;      // free, less scanned
  Indices linear;    // the free ones that grow with 1 - feedback when the long run is held still
};

// The scan's first steps, in u.
constexpr double kCoarseStep = 1.1;

// The feedback `origin + direction * along(u)`, for u from 0 to `last`.
struct Track {
  enum class Kind { ray, offset_ray, chord };

  Kind kind = Kind::ray;
  Vector origin;
  Vector direction;
  double last = 0;

  double along(double u) const;
  double speed(double u) const;  // the derivative of along()
};

// `room` is what the feedback that is not scanned leaves of 1. The first track is a ray, and the
// chords come last, in order of memory.
std::vector<Track> lay_tracks(const Freedom& freedom, double room, Index periods);

}  // namespace gab

#endif
