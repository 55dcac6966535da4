#include "core/data/calendar.h"

#include <algorithm>
#include <cmath>

namespace gab {

double iso_day(std::string_view text) {
  constexpr std::string_view kLayout = "0000-00-00";
  static constexpr int kDaysBefore[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
  const auto fits = [](char given, char wanted) {
    return wanted == '-' ? given == '-' : given >= '0' && given <= '9';
  };
  if (!std::equal(text.begin(), text.end(), kLayout.begin(), kLayout.end(), fits)) return NAN;
  const auto pair = [text](int at) { return 10 * (text[at] - '0') + (text[at + 1] - '0'); };
  const int year = 100 * pair(0) + pair(2);
  const int month = pair(5);
  if (year < 1000 || year > 2999 || month < 1 || month > 12) return NAN;
  const auto eve = [year](int of_month) {
    const int leapt = of_month > 2 ? year : year - 1;
    return 365 * year + leapt / 4 - leapt / 100 + leapt / 400 + kDaysBefore[of_month - 1];
  };
  constexpr int kEpoch = 719528;
  const int day = eve(month) + pair(8);
  return day > eve(month) && day <= eve(month + 1) ? static_cast<double>(day - kEpoch) : NAN;
}

}  // namespace gab
