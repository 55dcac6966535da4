// A fast reader of ISO 8601 dates. R reads all other formats.
#ifndef GAB_CORE_DATA_CALENDAR_H
#define GAB_CORE_DATA_CALENDAR_H

#include <string_view>

namespace gab {

// The days since 1970 of a date from 1000 to 2999 written as 2023-01-31, or else NaN.
double iso_day(std::string_view text);

}  // namespace gab

#endif
