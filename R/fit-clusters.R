# Sandwich covariances, with scores clustered by period, by unit or by the user's own groups.

# With fewer clusters than this, a 95% interval from a sandwich covers less than about 93%.
min_clusters <- 20

# Reads a one-sided cluster formula. Returns a list with an element for each variable, which holds
# the cluster number of every cell.
read_clusters <- function(fit, formula) {
  variables <- if (length(formula) == 2) term_variables(stats::terms(formula))
  if (length(variables) == 0) {
    abort("argument", "A cluster formula must be one-sided and name a variable, as in `~ firm`.")
  }
  layout <- scored_cells(fit)
  cells <- list(unit = cell_units(layout), period = cell_periods(layout))
  Map(name = names(variables), expr = variables, function(name, expr) {
    values <- cluster_of_cells(expr, fit, cells, environment(formula) %||% globalenv())
    if (anyNA(values[cell_values(layout)])) {
      abort(
        "argument",
        "The cluster variable `{name}` is missing for some outcomes.",
        "Give it a value in every row that is in the likelihood."
      )
    }
    # A simulated unit may last longer than it did in the data. It then keeps its last cluster.
    values <- match(values, unique(values))[carry_forward_index(layout, is.na(values))]
    with_values(layout, values, extended = TRUE)
  })
}

# The value of the cluster variable `expr` in each of `cells`. The variable is either an index
# column, or an expression in the data of the fit's call.
cluster_of_cells <- function(expr, fit, cells, env) {
  index <- if (length(fit$index) == 2) fit$index else if (is.null(fit$index)) c("unit", "time")
  own <- stats::setNames(cells[seq_along(index)], index)
  data <- call_data(fit, env)
  name <- deparse1(expr)
  if (is.name(expr) && name %in% names(own) && (!is.null(fit$index) || !name %in% names(data))) {
    return(own[[name]])
  }
  cluster_from_column(expr, fit, cells, data, env)
}

cluster_from_column <- function(expr, fit, cells, data, env) {
  value <- if (is.data.frame(data) && (count_units(fit) == 1 || !is.null(fit$index))) {
    evaluate(expr, data, env, "argument", "The cluster `{deparse1(expr)}`")
  }
  if (length(value) == 0 || length(value) != nrow(data)) {
    abort(
      "argument",
      "The cluster variable `{deparse1(expr)}` is not a column of the fit's `data`, or those \\
       data no longer exist.",
      "For long data, name a column of the data frame that was fitted. A wide panel can be \\
       clustered only by `~ unit` and `~ time`."
    )
  }
  rows <- locate_sample_rows(fit, data, NULL)
  periods <- as.numeric(fit$panel$periods)
  label_values(value)[match(cells$period + periods * cells$unit, rows$period + periods * rows$unit)]
}

# A named vector with the number of clusters in each dimension of clustering. `errors` is from
# choose_errors().
count_clusters <- function(fit, errors) {
  if (!is.null(errors$groups)) {
    layout <- scored_cells(fit)
    return(vapply(errors$groups, function(x) {
      length(unique(on_cells(x, layout)[cell_values(layout)]))
    }, 0))
  }
  counts <- c(
    period = fit$panel$periods - count_initial_rows(fit$spec), unit = sum(fit$status$nobs > 0)
  )
  if (errors$cluster == "both") counts else counts[errors$cluster]
}

warn_if_few_clusters <- function(fit, errors) {
  counts <- if (errors$type == "robust") count_clusters(fit, errors)
  if (!any(counts < min_clusters & counts > 1) && !identical(counts, c(period = 1))) {
    return(invisible())
  }
  others <- count_clusters(fit, list(cluster = "both")) >= min_clusters &
    c(!has_random(fit$spec), has_common_estimates(fit))
  other <- setdiff(names(which(others)), names(which.min(counts)))
  warn(
    "clusters",
    "The robust standard errors have only {min(counts)} cluster{?s}, by \\
     {names(which.min(counts))}, so they are noisy and often far too small.",
    if (fit$rho > 0) {
      "Use `confint(method = \"bootstrap\")`, which allows for the fit's common shock."
    } else if (length(other) > 0) {
      "Use `cluster = \"{other[length(other)]}\"`."
    } else {
      "Use the default standard errors, or `confint(method = \"bootstrap\")`."
    }
  )
}

# The covariance with the clusters of `errors$groups`. With several variables, the clusters of their
# intersections are added and subtracted in turn (Cameron, Gelbach and Miller, 2011). With
# `errors$adjust`, each part is multiplied by G / (G - 1), for its G clusters. Also returns the
# coefficients left `unknown`, in the order of `coef()`, and the `reason`.
grouped_covariance <- function(fit, design, errors, inverse) {
  cells <- likelihood_cells(fit, design)
  keys <- lapply(errors$groups, values_at, cells$period, cells$unit)
  subsets <- lapply(seq_along(keys), utils::combn, x = length(keys), simplify = FALSE)
  parts <- lapply(unlist(subsets, recursive = FALSE), function(subset) {
    key <- if (length(subset) == 1) keys[[subset]] else do.call(paste, unname(keys[subset]))
    cluster <- match(key, unique(key))
    if (max(cluster) < 2) {
      abort(
        "argument", "`{names(keys)[subset[1]]}` gives a single cluster.",
        "Cluster by a variable that has several values."
      )
    }
    factor <- if (isTRUE(errors$adjust)) max(cluster) / (max(cluster) - 1) else 1
    -(-1)^length(subset) * factor * clustered_sandwich(fit, cells, cluster, errors, inverse)
  })
  # A unit's scores for its own coefficients sum to 0 in a cluster that holds the whole unit.
  first <- match(cells$unit, cells$unit)
  whole <- any(vapply(keys, function(key) all(key == key[first]), NA))
  specific <- flatten(fit, whole & is_estimated(fit) & !is_common(fit)[col(fit$coefficients)])
  list(covariance = Reduce(`+`, parts), unknown = specific, reason = specific_reason(specific))
}

# The sandwich covariance, where `cluster` gives the cluster number of each of `cells`.
clustered_sandwich <- function(fit, cells, cluster, errors, inverse) {
  is_by <- function(part) identical(cluster, match(cells[[part]], unique(cells[[part]])))
  if (is_by("unit") && (is_pooled(fit) || !is_separable(fit$spec))) {
    found <- unit_clustered(fit, cells$design, replace(errors, "cluster", "unit"))$covariance
    common <- seq_len(nrow(found))
    return(`[<-`(array(0, dim(inverse)), common, common, found))
  }
  scores <- if (has_random(fit$spec)) {
    whole_unit_scores(fit, cells, cluster)
  } else if (is_by("period")) {
    period_scores(fit, cells$design)
  } else if (is_separable(fit$spec)) {
    cluster_scores(fit, cells, cluster)
  } else {
    abort(
      "argument",
      "This model's units depend on each other's conditional means, so it can be clustered only \\
       by unit or by period.",
      "Use `cluster = \"unit\"`, `\"period\"` or `\"both\"`."
    )
  }
  core_sandwich(inverse, scores, threads_for(fit))
}

# The scores of a separable fit, summed by `cluster`, in the order of `coef()`.
cluster_scores <- function(fit, cells, cluster) {
  estimated <- is_estimated(fit)
  positions <- flat_positions(fit)
  size <- c(max(cluster), length(flat_names(fit)))
  check_cell_limit(prod(size), "The clusters' scores", "Use fewer clusters.")
  of_unit <- split(seq_along(cluster), factor(cells$unit, seq_len(count_units(fit))))
  sums <- matrix(0, size[1], size[2])
  fold_scores(fit, cells$design, NULL, function(state, unit, scores) {
    own <- of_unit[[unit]]
    rows <- unique(cluster[own])
    columns <- positions[unit, estimated[unit, ]]
    scores <- scores[cells$period[own], estimated[unit, ], drop = FALSE]
    sums[rows, columns] <<- sums[rows, columns] + rowsum(scores, cluster[own], reorder = FALSE)
    NULL
  })
  sums
}

# cluster_scores() for a fit with random effects, whose units cannot be split.
whole_unit_scores <- function(fit, cells, cluster) {
  of_unit <- replace(rep(1L, count_units(fit)), cells$unit, cluster)
  if (any(of_unit[cells$unit] != cluster)) {
    check_no_random(fit, "A cluster that splits a unit", "Use clusters of whole units.")
  }
  rowsum(flat_unit_scores(fit, cells$design), of_unit)
}

# Scores of a separable fit's common coefficients, with the unit-specific ones profiled out.
# `period` has each period's scores. `unit` and `cell` are the summed outer products of each unit's
# scores and of each observation's. With random effects there is only `unit`.
common_scores <- function(fit, design, arrow) {
  if (ncol(arrow$pooled) == 0) {
    return(list(period = matrix(0, design$periods, 0)))
  }
  loadings <- unit_loadings(arrow)
  if (has_random(fit$spec)) {
    scores <- unit_scores(fit, design)
    profiled <- function(loadings) rowSums(scores * for_each_unit(loadings, nrow(scores)))
    return(list(unit = crossprod(apply(loadings, 3, profiled))))
  }
  loadings <- matrix(loadings, nrow(loadings))
  core_unit_clusters(design, fit$coefficients, loadings, fit$control$lanes, threads_for(fit))
}

# The `covariance` of the common coefficients, clustered by unit and perhaps also by period. Also
# returns the coefficients left `unknown` (units by coefficients) and the `reason`.
# `parts` is a result of `invert_arrow()` or `coupled_inverse()`, if the caller already has one.
unit_clustered <- function(fit, design, errors, parts = NULL) {
  estimated <- is_estimated(fit)
  common <- is_common(fit) & is_shown(fit)
  if (count_units(fit) < 2 || !any(estimated[1, common])) {
    abort(
      "argument",
      "Clustering by unit needs several units that share at least one estimated coefficient.",
      "Use `cluster = \"period\"`, or fit a panel with `common`."
    )
  }
  if (is_separable(fit$spec)) {
    parts <- parts %||% invert_arrow(fit, design, errors$kind)
    scores <- common_scores(fit, design, parts)
    bread <- parts$common_loadings[common, , drop = FALSE] %*% parts$pooled
  } else {
    parts <- parts %||% coupled_inverse(fit, design, errors$kind)
    scores <- core_panel_clusters(design, fit$coefficients, estimated_positions(fit))
    bread <- parts$inverse[seq_len(sum(common)), flatten(fit, estimated), drop = FALSE]
  }
  meat <- scores$unit + if (errors$cluster == "both") crossprod(scores$period) - scores$cell else 0
  covariance <- bread %*% tcrossprod(meat, bread)
  covariance <- (covariance + t(covariance)) / 2 # Rounding leaves the product slightly asymmetric.
  negative <- replace(common, common, diag(covariance) < 0)
  specific <- estimated & !common[col(estimated)]
  list(
    covariance = covariance, unknown = specific | negative[col(estimated)],
    reason = c(specific_reason(specific), negative_reason(colnames(estimated)[negative]))
  )
}

specific_reason <- function(specific) {
  if (any(specific)) "Clusters by unit give no standard error for a unit's own coefficients."
}

negative_reason <- function(names) {
  if (length(names) > 0) {
    sprintf(
      "Multiway clustering gives %s a negative variance. Cluster in one way only.", enumerate(names)
    )
  }
}
