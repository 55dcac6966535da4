# A row of a table cannot be wrapped.
# nolint start: line_length_linter.

#' The forms that data may take
#'
#' [gab()], [poisar()], [predict()][predict.gab_model()], [backtest()] and [tail_events()] read data
#' in one way. The same data in any of these forms give the same result, and names and times carry
#' through to the outputs.
#'
#' A value that R has typed is what it is: a factor, a logical, a number, a date. As a covariate or
#' an outcome, an integer64 or a labelled vector is a number, and SPSS's missing codes are missing.
#' Whatever is ambiguous is an error that says where, and what to do. `newdata` is read as the
#' sample was.
#'
#' @section Shapes:
#' *Wide* data have a row for each period and a column for each unit: a vector, matrix, sparse
#' Matrix, `ts`, `zoo`, `xts`, `sts`, data frame, tibble or data.table. Time is taken from the
#' index, the row names or a time column.
#'
#' *Long* data have a row for each unit and period, in any order, and need `index`: the unit's
#' column, then the time's, or a year and its quarter, month or week. A tsibble and a `pdata.frame`
#' bring their own. Units come in the order of a factor's levels, or else sorted. A repeated pair is
#' an error, and two names that look like one unit misspelt get a warning.
#'
#' An *event list* is long data with `absent = 0`. It has a row only where something happened, and
#' `1 ~` will do for its response. Its periods run from its first row to its last, so add rows of 0
#' to make them run further. Units without events are the unused levels of a factor. A covariate
#' must have one value for each unit, or one for each period. With the response `1`, each row is one
#' case: [poisar()] counts the cases of each unit and period, and [gab()] asks whether there was
#' any.
#'
#' Data with one row for each unit, such as a loan with its first and last month, are refused. The
#' error shows how to spread them over periods.
#'
#' A response that is one column of `data`, without `index`, is one series.
#'
#' @section Values:
#' Events may be 0 and 1, logical, a factor of two levels with the event second, or text such as yes
#' and no. Counts are whole numbers, not negative; rounding error is allowed for.
#'
#' Time may be a Date, a POSIXct, one of zoo's or tsibble's classes, a period number, a code, or
#' text such as 2020-10-05, 2020-10, 2020-Q4 or 2020-W41. If day and month could be swapped, that is
#' an error. A covariate with its own dates is matched to the response by them, and must cover it.
#'
#' Units are matched by their labels, in networks, groups, weights and `newdata` alike. Labels that
#' are equal are matched first. Then the same number matches in any spelling (100000, `"1e+05"`,
#' `"0100000"`), and a heading matches as `read.csv()` rewrote it (`"X101"`, `"New.York"`). An
#' integer64 label is its text.
#'
#' @section What is decided for you:
#' | What is found | It is read as | You get | To overrule it |
#' |---|---|---|---|
#' | A covariate of text that spells numbers, or true and false | those values | a message | make it a factor |
#' | "NA", "n/a", "-" and the like in text | missing | for a covariate, a message | make it a factor |
#' | A factor of numbers, with a level for most rows | a factor | a warning | `as.character()` |
#' | Outcomes that are text, or a factor of over two levels, and spell numbers | those numbers | nothing | recode them |
#' | Outcomes that are yes and no, or the like | events, in that sense | a line in the printout | make them logical |
#' | Blank rows and columns, a byte-order mark | not data | nothing | fill them in |
#' | A first column of row names or numbers | not a unit | a message | pass a matrix |
#' | In wide data or in `data`, a column of dates | the time | dated results | pass a matrix, or `data` as a list |
#' | Columns `year` and `quarter`, `month` or `week` | the time, together | a message | likewise, or rename one |
#' | In wide data, a column `date`, `time`, `period`, `year`, `quarter`, `month`, `week`, `t` or `day` | the time | dated results | rename it |
#' | In `data`, such a column of numbers that do not repeat, in order or evenly spaced | the rows' order, without gaps | dated results | rename it, or give `index` |
#' | In `data`, such a column that repeats | a covariate | a warning if units seem stacked | give `index` |
#' | In wide outcomes, a column that rises or falls evenly | the time; from 22,011 to 59,999, Excel's days | a message | pass a matrix, which gets a warning |
#' | A time such as 20201005 or 202010 | a day, a month | dated results | number the periods from 1 |
#' | A time such as 202041 or 20104 | a week, a quarter | a message | likewise |
#' | In `index`, a part of the year with another heading | quarters, months or weeks, by its largest value | a message | rename it |
#' | Week 52, then week 1, with no week 53 anywhere | consecutive | a message if ISO 8601 has one there | add a row for week 53 |
#' | A year of two digits; a time of day in text without a zone | 1950 to 2049; UTC | dated results | convert it first |
#' | Date-times that are all at midnight | days | dated results | number the periods |
#' | Rows out of time order | sorted | a message | remove the time |
#' | Periods absent from an even index | missing outcomes | a message | number the periods |
#' | Days of the week or hours of the day that never come | not periods | a message past a week | add rows of `NA` |
#' | Times that are otherwise uneven | consecutive periods | a message | add rows of `NA` |
#' | Units dated on different days of a week, month, quarter or year | one period | a message | number the periods |
#' | A pair that long data lack | missing | a hint if there are no zeros | `absent = 0` |
#' | The periods of an event list | the longest span that fits its times; weekdays, if 30 days have no weekend | a message | number the periods |
#' | A network, groups or coefficients without names, for long data | in the sorted order of the units | a message if the rows have another order | name them |
#' | A network whose labels only number its rows, and match no unit | without names | likewise | name them |
#' | A network with one more column than rows | its first column is its row names | nothing | pass a matrix |
#' | `population` or `neighbourhood`, if the response is an `sts` | that object's own | nothing | define the variable |
#' | A unit with no neighbours | 0 in `net()` | a message | remove it |
#' | A dot in the formula | the other columns, without the index, dates and networks | the printed formula | name them |
#' | An infinite covariate that no outcome in the likelihood reads | missing | nothing | recode it |
#' | A covariate that depends on the order of the rows, such as `cumsum(x)` | as R evaluates it | a warning if it crosses units | compute it by unit |
#' | Levels or groups that differ only in case or spacing | different | a warning | respell them |
#' | A unit that is the total of the others; a last row that is the total of the rest | a unit; a period | a warning | remove it |
#' | Two columns of outcomes with a constant sum | two units | a warning | pass one |
#' | Counts that almost never fall | new counts | a warning | `diff()` |
#' | A week at the turn of a year that is a year from its neighbours | a calendar year beside an ISO week | an error | use the ISO year |
#' | A tsibble's weeks that do not start on Monday, or fiscal quarters | dated by their first days | dated results | convert them |
#' | A `pdata.frame` without its index columns | matched to its index by row names | a message if they cannot be | keep the columns |
#' | A long break before `newdata`, if times are uneven | no periods | a message | add rows of `NA` |
#' | A variable that never changed within a unit, and that `newdata` lacks | unchanged | nothing | put it in `newdata` |
#'
#' @section Missing data:
#' * A missing outcome adds no term to the likelihood. In `own()` its filtered mean stands in for
#'   it.
#' * `cross()` and `net()` average over the units observed. A unit none of whose neighbours is
#'   observed gets 0. A period in which no unit is observed repeats the averages of the one before.
#'   The bootstrap has the same units absent, and a forecast those that were missing at the end,
#'   unless its `units` name them.
#' * A unit starts at its first observation, as the others do at the first row, and may leave at any
#'   time. Its mean is `NA` before it starts. Long data store a unit only from its first row to its
#'   last. `newdata` may have [other units][predict.gab_model()].
#' * Where a covariate is missing, the outcome adds no term to the likelihood but still serves as a
#'   lag, and the covariate's last value (or, at the start, its first) keeps the recursion going.
#'   The printout counts such outcomes.
#'
#' @examples
#' loans <- data.frame(
#'   firm = rep(c("north", "south"), each = 6),
#'   quarter = paste0(rep(2023:2024, c(4, 2)), "-Q", c(1:4, 1:2)),
#'   late = c("no", "yes", "yes", "no", NA, "no", "no", "no", "Yes", "yes", "yes", "no")
#' )
#' gab(late ~ own(1), loans, index = c("firm", "quarter"), common = TRUE)
#' @name gab_data
NULL

# nolint end
