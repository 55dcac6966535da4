# Totals for groups of units, as `predict(by =)` asks for.

# The group of each unit of a forecast, as a factor, or NULL. `shown` has the forecast's `size` and
# `units`, and `new` is the result of read_newdata() or NULL. As in a formula, `by` is looked for in
# the data first.
read_total_groups <- function(wanted, model, new, shown) {
  by <- wanted$by
  name <- if (is.language(by$expr)) deparse1(by$expr) else "by"
  found <- if (is.language(by$expr)) groups_in_data(by$expr, model, new, wanted$env)
  if (is.null(found)) {
    value <- evaluate(quote(value()), by, baseenv(), "groups", "The group `{name}`")
    if (is.null(value)) {
      return(NULL)
    }
    found <- if (is_text(value, 1)) groups_in_data(as.name(value), model, new, wanted$env)
    found <- found %||% list(value = value, panel = groups_panel(value, model, new, shown))
  }
  labels <- shown_groups(read_groups(found$value, name, found$panel), found$panel, shown)
  order <- as_group_factor(sort(unique(label_values(found$value)), method = "radix"))
  factor(labels, intersect(as.character(order), labels))
}

# The group of each unit in the forecast. `labels` has the group of each unit of `panel`.
shown_groups <- function(labels, panel, shown) {
  if (!is.null(panel$units) && !is.null(shown$units)) {
    labels <- labels[match_labels(shown$units, panel$units)]
  }
  if (anyNA(labels) || length(labels) != shown$size) {
    abort(
      "groups", "`by` does not give the group of {enumerate(lacking)}.",
      "Give `by` as a vector with a group for each unit, named by unit.",
      lacking = shown$units[is.na(labels)] %||% "each unit"
    )
  }
  labels
}

# Evaluates `by` in `newdata`, or else in the variables stored in the fit, or else in its `data`.
# Returns the `value` and the `panel` whose units or rows it describes, or NULL if `by` is in none.
groups_in_data <- function(by, model, new, env) {
  found_in <- function(data, panel) {
    if (!is.null(data) && any(variables_in(by) %in% names(data))) {
      list(value = evaluate(by, data, env, "groups", "The group `{deparse1(by)}`"), panel = panel)
    }
  }
  steady <- drop_null(lapply(model$spec$covariates$known, `[[`, "steady"))
  grouped <- Filter(is_grouped, model$spec$networks)
  names(grouped) <- vapply(grouped, function(network) deparse1(network[[1]]$by), "")
  known <- c(steady[lengths(steady) == count_units(model)], lapply(grouped, group_labels))
  delayedAssign("data", call_data(model, env))
  found_in(new$data, new$panel) %||%
    found_in(known, empty_panel(count_units(model), model$units)) %||%
    found_in(data, data_panel(model, data))
}

# The panel whose units or rows a vector of groups describes, by its names or else by its length.
groups_panel <- function(value, model, new, shown) {
  if (names_all_units(value, shown)) {
    return(list(size = length(value), units = names(value)))
  }
  panels <- list(shown, empty_panel(count_units(model), model$units), new$panel, model$panel)
  fits <- function(panel) length(value) %in% c(panel$size, length(panel$cells))
  Find(fits, drop_null(panels)) %||% shown
}

# Calls `total(k, members)` for the k-th level of the factor `groups`, whose units are `members`.
# The results are merged with the groups of each period together, and gain a `group` and a `period`
# for each total. If `groups` is NULL there is one total, of all units.
by_group <- function(groups, total) {
  if (is.null(groups)) {
    return(total(1L, TRUE))
  }
  totals <- Map(total, seq_len(nlevels(groups)), unname(split(seq_along(groups), groups)))
  periods <- seq_along(totals[[1]]$mean_total)
  rows <- order(rep(periods, length(totals)))
  parts <- c("mean_total", "distributions", "observed", "rho")
  merged <- lapply(stats::setNames(nm = parts), function(part) {
    do.call(c, lapply(totals, `[[`, part))[rows]
  })
  grids <- drop_null(lapply(totals, `[[`, "grid"))
  c(merged, list(
    grid = if (length(grids) > 0) grids[[which.max(vapply(grids, `[[`, 0, "error"))]],
    group = rep(levels(groups), length(periods)), period = rep(periods, each = length(totals))
  ))
}
