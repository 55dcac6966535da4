#' The forms that data may take
#'
#' [gab()], [poisar()], [predict()][predict.gab_model()], [backtest()] and [tail_events()] read data
#' in one way. The same data in any of these forms give the same result, and names and times carry
#' through to the outputs. Whatever is ambiguous is an error that says where, and what to do.
#'
#' @section Shapes:
#' *Wide* data have a row for each period and a column for each unit: a vector, matrix, sparse
#' Matrix, `ts`, `zoo`, `xts`, data frame, tibble or data.table. Time is taken from the index, the
#' row names or a date column. A table that runs newest first is put in order, with a message.
#'
#' *Long* data have a row for each unit and period, in any order, and need
#' `index = c(unit, time)`. Units come in the order of a factor's levels, or else sorted. A repeated
#' pair is an error, and two names that look like one unit misspelt get a warning.
#'
#' A response that is one column of `data`, without `index`, takes its time from a date column of
#' `data` if there is one. Plain numbers there, such as years, order the rows but open no gaps.
#'
#' @section Values:
#' Events may be 0 and 1, logical, a factor of two levels with the event second, or text such as
#' yes and no or TRUE and FALSE, in any case. The printout of a fit says which label is the event.
#' Counts are whole numbers, not negative.
#'
#' Time may be a Date, a POSIXct, a year-month or year-quarter, a number such as 20230131, a period
#' number, or text. Text is ordered as time. If day and month could be swapped, that is an error.
#'
#' Empty rows and columns, a column of row numbers and a byte-order mark are dropped. Numbers that
#' became text through a decimal comma or an "n/a" are read as numbers, and never become a factor.
#'
#' @section Missing data:
#' * A missing outcome adds no term to the likelihood. In `own()` its filtered mean stands in for
#'   it.
#' * `cross()` and `net()` average over the units observed. A unit none of whose neighbours is
#'   observed gets 0. A period in which no unit is observed repeats the averages of the one before.
#'   The bootstrap has the same units absent, and a forecast those that had left by the end.
#' * A unit starts at its first observation, as the others do at the first row, and may leave at any
#'   time. Its mean is `NA` before it starts.
#' * Periods absent from a regular index become missing outcomes, with a message. Weekends and
#'   holidays in daily data do not.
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
