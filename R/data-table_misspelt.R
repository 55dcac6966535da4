# Warn of two units of long data that may be one unit with a misspelt name. Such units never share a
# period. `layout` is from long_layout().
warn_of_misspelt_units <- function(layout, name) {
  filled <- !is.na(cell_values(layout$rows))
  period <- cell_periods(layout$rows)[filled]
  of_unit <- cell_units(layout$rows)[filled]
  pair <- stray_unit(period, of_unit, dim(layout$rows)) %||%
    similar_units(layout$units, period, of_unit)
  if (!is.null(pair)) {
    warn(
      "units",
      "`{name}` has the units {enumerate(layout$units[pair], quote = '\"')}, which never share a \\
       period and may be one unit with a misspelt name.",
      "If they are the same unit, use the same spelling in every row."
    )
  }
}

# Find a unit that has a single row, and another unit that lacks only that period, in a panel that
# is otherwise complete. `size` has the numbers of periods and of units. Returns the two units, or
# NULL. A panel with fewer than 5 periods or units gives NULL, as the pattern could arise by chance.
stray_unit <- function(period, of_unit, size) {
  counts <- tabulate(of_unit, size[2])
  pair <- which(counts != size[1])
  pair <- pair[order(counts[pair])]
  complete <- all(size >= 5) && identical(counts[pair], c(1L, size[1] - 1L))
  if (complete && !anyDuplicated(period[of_unit %in% pair])) pair
}

# Find two units that share no period, and whose names differ only in case and punctuation. Two
# units also qualify if their names have the same digits and the only row of one unit fills a gap in
# the other. Returns the two units, or NULL.
similar_units <- function(units, period, of_unit) {
  counts <- tabulate(of_unit, length(units))
  last <- period[cumsum(counts)]
  first <- period[cumsum(counts) - counts + 1L]
  digits <- gsub("[^0-9]+", "", units, perl = TRUE, useBytes = TRUE)
  if (anyDuplicated(digits) == 0) {
    return(NULL)
  }
  plain <- tolower(gsub("[^A-Za-z0-9]+", "", units, perl = TRUE, useBytes = TRUE))
  alike <- function(key) duplicated(key) | duplicated(key, fromLast = TRUE)
  suspects <- which((alike(plain) & nzchar(plain)) | (counts == 1 & alike(digits)))
  for (unit in utils::head(suspects, 100)) {
    others <- setdiff(which(digits == digits[unit]), of_unit[period %in% period[of_unit == unit]])
    around <- counts[unit] == 1 & first[others] < first[unit] & last[others] > first[unit]
    similar <- others[plain[others] == plain[unit] | around]
    if (length(similar) > 0) {
      return(c(unit, similar[1]))
    }
  }
}
