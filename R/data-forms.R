#' How to pass your data
#'
#' @description
#' Find the layout of your data in this table, and adapt the call beside it. In the calls, `d` is a
#' data frame, `y` is the outcome, and the columns `id` and `t` hold the unit and the time.
#'
#' | **My data look like this** | **Call** |
#' |---|---|
#' | One series, as a vector `y` | `gab(y ~ own(1))` |
#' | One series, as a column of `d` | `gab(y ~ own(1), d)` |
#' | A table `y` with a column for each unit | `gab(y ~ own(1))` |
#' | A row for each unit and period | `gab(y ~ own(1), d, index = c("id", "t"))` |
#' | A row for each unit, year and week | `gab(y ~ own(1), d, c("id", "year", "week"))` |
#' | A tsibble or a `pdata.frame` | `gab(y ~ own(1), d)` |
#' | A row for each event, and no others | `gab(1 ~ own(1), d, c("id", "t"), absent = 0)` |
#' | Counts, without the rows of zeros | `poisar(y ~ own(1), d, c("id", "t"), absent = 0)` |
#' | Counts in an `sts` object `y` | `poisar(y ~ own(1))` |
#' | `y` events in `n` trials in each period | `gab(y ~ own(1), d, trials = n)` |
#' | Units leave after an event | `gab(y ~ 1, d, c("id", "t"), common = TRUE, absorbing = TRUE)` |
#' | One row for each unit, with two dates | Expand the rows first, as in the last example |
#' | Asset returns `r` | `y <- tail_events(r)`, then `gab(y ~ own(1))` |
#'
#' Use [gab()] for yes/no outcomes and [poisar()] for counts. Each unit has its own coefficients
#' unless you add `common = TRUE`.
#'
#' [gab()], [poisar()], [predict()][predict.gab_model()], [backtest()] and [tail_events()] all read
#' data by the rules on this page. The same data give the same result in every layout, and the
#' results keep the names of the units and the times. `newdata` is read in the same way as the
#' sample, that is, the data to which the model was fitted. Data that are ambiguous cause an error,
#' which says where the problem is and how to correct it.
#'
#' The first five sections below describe the layouts, the outcomes and missing values. The later
#' sections list the assumptions that the package makes about untidy data, and how to override them.
#'
#' @section Wide data:
#' Wide data have a row for each period and a column for each unit. The response of the formula is
#' then the whole table. It may be a vector, a matrix, a sparse Matrix, a `ts`, `zoo`, `xts` or
#' `sts` object, a data frame, a tibble or a data.table. The time comes from the object's index,
#' from its row names or from a time column. Wide data need not have a time.
#'
#' If the response is a single column of `data` and there is no `index`, the data are one series.
#'
#' If the response is an `sts` object from the surveillance package, the formula can use the
#' object's `population` and `neighbourhood` by those names. A variable of your own with the same
#' name takes precedence.
#'
#' @section Long data:
#' Long data have a row for each unit and period, and the rows may be in any order. The argument
#' `index` names the unit column and then the time column. The time may also be split into a year
#' and its quarter, month or week, or into a year, a month and a day. A tsibble and a `pdata.frame`
#' carry their own index, so they do not need `index`.
#'
#' * If the unit column is a factor, the units are in the order of its levels. Otherwise the units
#'   are sorted.
#' * Two rows with the same unit and period cause an error.
#' * Two unit names that look like different spellings of the same name cause a warning.
#' * If a unit has no row for a period, its outcome in that period is a missing value. When many
#'   rows are lacking and no outcome is 0, a message suggests `absent = 0`.
#' * If a `pdata.frame` has dropped its index columns, its rows are matched to its index by their
#'   names. If the names do not match, the rows are assumed to be in the order of the index, with a
#'   message. Keep the index columns to avoid this assumption.
#'
#' Data with a single row for each unit, such as a loan with its first and last month, cause an
#' error. The last example shows how to expand such data to a row for each unit and period.
#'
#' @section Event lists:
#' An event list is long data that have a row only where something happened. Use `absent = 0` to say
#' that the outcome is 0 wherever there is no row.
#'
#' If each row is one case, the data need no outcome column, and the response can be `1`. [poisar()]
#' then models the number of cases for each unit and period. [gab()] models whether there was at
#' least one case.
#'
#' * The periods run from the earliest row to the latest row. To extend that range, add rows whose
#'   outcome is 0.
#' * The length of a period is the longest interval that fits all the times. Weekends are left out
#'   of daily data if there are at least 30 different dates and none falls on a weekend. A message
#'   reports the number of periods. To choose the periods yourself, number them.
#' * To include units that had no event, make the unit column a factor that has those units among
#'   its levels.
#' * A covariate must have one value for each unit, or one value for each period. Otherwise its
#'   value would be unknown where there is no row.
#'
#' @section Outcomes:
#' Yes/no outcomes may be given in any of these forms:
#'
#' * the numbers 0 and 1, where 1 is the event;
#' * logical values, where `TRUE` is the event;
#' * labels with a clear meaning, such as "no" and "yes", where "yes" is the event even if it is the
#'   first level of a factor;
#' * any other factor with two levels, where the second level is the event.
#'
#' If the outcomes are labels, the printed fit says which label is the event. To choose the event
#' yourself, make the outcomes logical.
#'
#' Counts must be whole numbers that are not negative. A number that differs from a whole number
#' only by rounding error is accepted.
#'
#' Outcomes that are numbers stored as text, or as a factor with more than two levels, are converted
#' to those numbers without a message. Recode the outcomes if that is not what you want.
#'
#' @section Missing data:
#' Write a missing value as `NA`. You do not need to remove incomplete rows.
#'
#' **Missing outcomes.** A missing outcome adds no term to the likelihood. Where `own()` needs that
#' outcome as a lag, the outcome is replaced by its conditional mean.
#'
#' **Averages over units.** `cross()` and `net()` average over the units that are observed. If none
#' of a unit's neighbours is observed, `net()` is 0 for that unit. If no unit at all is observed in
#' a period, the averages of the previous period are used again.
#'
#' **Units that enter or leave.** A unit starts at its first observation, in the same way as the
#' other units start at the first row. Its conditional mean is `NA` before then. A unit may leave at
#' any time. For long data, each unit is stored only from its first row to its last row. `newdata`
#' may contain [units that are not in the sample][predict.gab_model()].
#'
#' **The bootstrap and forecasts.** The bootstrap treats the same units as absent as the sample
#' does. A forecast treats a unit as absent if its outcome was missing at the end of the sample,
#' unless the argument `units` names that unit.
#'
#' **Missing covariates.** If a covariate is missing, the outcome that depends on it adds no term to
#' the likelihood. That outcome is still used as a lag for later periods. So that the recursion can
#' continue, the covariate's last observed value is carried forward. Missing values at the start
#' take the first observed value. The printed fit counts the outcomes that were left out in this
#' way.
#'
#' @section Formats of time:
#' A time may be any of the following:
#'
#' * A `Date` or a `POSIXct`. Date-times that are all at midnight are read as days.
#' * One of the time classes of zoo or tsibble. A tsibble's fiscal quarters, and its weeks if they
#'   do not start on Monday, are dated by their first days.
#' * Text such as `"2020-10-05"`, `"2020-10"`, `"2020-Q4"` or `"2020-W41"`. A two-digit year is
#'   placed between 1950 and 2049. A time of day without a time zone is read as UTC. If the day and
#'   the month could be swapped, the text causes an error.
#' * A period number, such as 1, 2, 3.
#' * A numeric code. For example, 20201005 is a day and 202010 is a month. Codes such as 202041 and
#'   20104 are read as a week and a quarter, with a message.
#'
#' To override any of these readings, convert the times first, or number the periods from 1.
#'
#' If `index` names a year and a part of the year, the name of the second column says whether it
#' holds quarters, months or weeks. If the name is not recognised, the column's largest value
#' decides, with a message. To decide yourself, name the column `quarter`, `month` or `week`.
#'
#' Calendars disagree about the weeks at the turn of a year:
#'
#' * If week 1 follows week 52, and the data have no week 53 in any year, the two weeks are treated
#'   as consecutive. A message appears if that year has a week 53 under ISO 8601. If the week really
#'   is missing, add a row for it.
#' * A calendar year combined with an ISO week can place a week a whole year away from its
#'   neighbours. Such a week causes an error. Use the ISO year, which `format(date, "%G")` gives.
#'
#' @section How the time column is found:
#' Without `index`, the package looks for the time among the columns of a wide data frame or of
#' `data`. If it finds a time column, the results are labelled by time.
#'
#' * A column of dates is the time. To prevent this, pass the outcomes as a matrix, or pass `data`
#'   as a list.
#' * A column `year` together with a column `quarter`, `month` or `week` is the time, with a
#'   message. Prevent this in the same way, or rename one of the columns.
#' * In wide data, a column named `date`, `time`, `period`, `year`, `quarter`, `month` or `week` is
#'   the time. So is a column named `t` or `day`, if it holds whole numbers that do not repeat. To
#'   prevent this, rename the column.
#' * In `data`, a column of numbers with one of those names sets the order of the rows. The numbers
#'   must not repeat, and must be either sorted or evenly spaced. No missing periods are inserted
#'   between them. To prevent this, rename the column or give `index`.
#' * In `data`, a column of numbers that has one of those names but repeats is an ordinary
#'   covariate. A warning appears if the rows look like several units in long form. In that case,
#'   give `index`.
#' * In a wide data frame of outcomes, a column that rises or falls in even steps is the time, with
#'   a message. Numbers from 22,011 to 59,999 are then read as Excel's dates. If the column is a
#'   unit, pass the outcomes as a matrix, which gives a warning instead.
#'
#' @section Order, gaps and uneven times:
#' * Rows of wide data that are out of time order are sorted, with a message. To keep the order of
#'   the rows, remove the time.
#' * If evenly spaced times skip some periods, those periods are inserted with missing outcomes, and
#'   a message lists them. To treat the rows as consecutive, number the periods.
#' * Days of the week or hours of the day that never occur, such as weekends in trading data, are
#'   not periods. A message appears if a gap is longer than a week. If the periods are really
#'   missing, add them as rows of `NA`.
#' * Times that are uneven in any other way are treated as consecutive periods, with a message. Add
#'   rows of `NA` for any periods that are missing.
#' * If the sample's times are uneven, `newdata` is assumed to start in the next period. A message
#'   appears if the gap before `newdata` is unusually long. Add rows of `NA` for the periods in it.
#' * In long data, units may be dated on different days of the same week, month, quarter or year.
#'   Those days are treated as one period, with a message. To prevent this, number the periods.
#'
#' @section Covariates:
#' [gab_covariates] explains how to put covariates in a formula. A factor, a logical vector, a
#' number or a date keeps its type. An `integer64` or a labelled vector from haven is read as
#' numbers, and SPSS's codes for missing values become `NA`. The same conversions apply to outcomes.
#'
#' * A covariate that has its own dates is matched to the response by date. It must cover every
#'   period of the response.
#' * Text that spells numbers, or "true" and "false", is converted to those values, with a message.
#'   To keep the text as labels, make it a factor.
#' * Text such as "NA", "n/a" or "-" is a missing value. A message says so for a covariate, but not
#'   for an outcome. To keep such text as a label of a covariate, make the covariate a factor.
#' * A factor of numbers stays a factor. If it has a different level for most rows, a warning
#'   appears. Convert it with `as.character()` to have it read as numbers.
#' * Levels or groups that differ only in case or spacing are treated as different, with a warning.
#'   Correct the spelling if they are the same.
#' * An infinite value is treated as missing, without a message, if no outcome in the likelihood
#'   depends on it. Otherwise it causes an error, and you must recode it.
#' * An expression that depends on the order of the rows, such as `cumsum(x)`, is evaluated as R
#'   normally evaluates it. A warning appears if the calculation runs from one unit into the next.
#'   Compute such a covariate separately for each unit.
#' * A dot in the formula stands for the other columns of `data`, except the index, the dates and
#'   any networks. The printed formula shows the result. To choose the columns, name them.
#' * If a variable never changed within any unit, and `newdata` lacks it, each unit keeps its value
#'   without a message. To change the value, put the variable in `newdata`.
#'
#' @section Matching units by name:
#' Networks, groups, weights and `newdata` are all matched to the units by name. Names that are
#' identical are matched first. The remaining names match if they are the same number, as 100000,
#' `"1e+05"` and `"0100000"` are. A name also matches the column name that `read.csv()` makes from
#' it, so `"101"` matches `"X101"`, and `"New York"` matches `"New.York"`. A name that is an
#' `integer64` is matched as text.
#'
#' * With long data, a network, groups or coefficients that have no names must be in the sorted
#'   order of the units, or in the order of the levels if the unit column is a factor. A message
#'   appears if the rows of the data have the units in another order. Add names to be safe.
#' * If the names of a network only number its rows, and match no unit, the network is treated as
#'   having no names.
#' * If a network is a data frame with one more column than it has rows, its first column is read as
#'   the row names, without a message. To prevent this, pass a matrix.
#' * If a unit has no neighbours, `net()` is 0 for that unit, and a message says so. Remove the unit
#'   if that is not what you want.
#'
#' @section Data from spreadsheets:
#' * Blank rows, blank columns without a name, and a byte-order mark are ignored without a message.
#'   A blank row in wide data that have no time column is kept as a period of missing outcomes.
#' * A first column of row names or row numbers is not read as a unit, and a message says so. If the
#'   column is a unit, pass a matrix.
#'
#' The following outcomes are used as they are, but cause a warning because they are usually a
#' mistake:
#'
#' * A unit that is the total of the other units, or a last row that is the total of the other rows.
#'   Remove the total.
#' * Two columns with a constant sum, such as successes and failures. They are read as two units.
#'   Pass only the successes.
#' * Counts that almost never fall, and so look cumulative. They are read as new counts. Use
#'   `diff()` to compute the new counts from a running total.
#'
#' @examples
#' # Wide data: a matrix with a row for each day and a column for each stock.
#' wide <- sp100[1:500, 1:5]
#' coef(gab(wide ~ own(1), common = TRUE))
#'
#' # The same outcomes as long data give the same estimates.
#' long <- data.frame(
#'   stock = rep(colnames(wide), each = nrow(wide)), day = rownames(wide), fell = c(wide)
#' )
#' coef(gab(fell ~ own(1), long, index = c("stock", "day"), common = TRUE))
#'
#' # Outcomes and times may be text, and outcomes may be missing.
#' payments <- data.frame(
#'   firm = rep(c("north", "south"), each = 6),
#'   quarter = paste0(rep(2023:2024, c(4, 2)), "-Q", c(1:4, 1:2)),
#'   late = c("no", "yes", "yes", "no", NA, "no", "no", "no", "Yes", "yes", "yes", "no")
#' )
#' gab(late ~ own(1), payments, index = c("firm", "quarter"), common = TRUE)
#'
#' # An event list with a row for each case. There are 6 cases in 2 towns over 10 weeks, so the
#' # mean count is 0.3. The call would otherwise report how many zeros it filled in.
#' cases <- data.frame(town = c("A", "A", "A", "B", "B", "B"), week = c(1, 1, 4, 2, 7, 10))
#' coef(suppressMessages(poisar(1 ~ 1, cases, c("town", "week"), common = TRUE, absent = 0)))
#'
#' # One row for each loan, with its first and last month. Expand the data to a row for each loan
#' # and month, and keep each default only in the loan's last month.
#' loans <- data.frame(loan = 1:40, first = 1:4, last = 4 + 1:40 %% 7, default = 1:40 %% 3 == 0)
#' n <- loans$last - loans$first + 1
#' monthly <- loans[rep(seq_along(n), n), ]
#' monthly$month <- sequence(n, loans$first)
#' monthly$default <- monthly$default & monthly$month == monthly$last
#' coef(gab(default ~ 1, monthly, c("loan", "month"), common = TRUE, absorbing = TRUE))
#' @name gab_data
NULL
