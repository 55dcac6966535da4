#' Standard errors, without a matrix over all units
#'
#' @param errors A value of `choose_errors()`.
#' @inheritParams unit_information
#' @return A list of `errors`, a units-by-coefficients matrix, and the `reason` for any `NA`.
#' @noRd
standard_errors <- function(fit, errors = choose_errors(), design = design_of(fit)) {
  separable <- is_separable(fit$spec)
  parts <- (if (separable) invert_arrow else coupled_inverse)(fit, design, errors$kind)
  robust <- errors$type == "robust"
  by_unit <- function(flat) matrix(flat[flat_positions(fit)], count_units(fit))
  clustered <- if (errors$cluster != "period") unit_clustered(fit, design, errors, parts)
  variances <- if (!is.null(clustered)) {
    by_unit(c(diag(clustered$covariance), numeric(length(fit$coefficients))))
  } else if (separable) {
    if (robust) robust_variances(fit, design, parts) else arrow_variances(parts)
  } else if (robust) {
    by_unit(colSums((period_scores(fit, design) %*% parts$inverse)^2))
  } else {
    by_unit(diag(parts$inverse))
  }
  variances <- for_each_unit(variances, count_units(fit))
  reason <- if (any(parts$unknown)) singular_reason(fit, parts$unknown, errors$kind)
  list(
    errors = replace(sqrt(pmax(variances, 0)), parts$unknown | (clustered$unknown %||% FALSE), NA),
    reason = c(reason, clustered$reason)
  )
}

#' @param arrow A value of `invert_arrow()`.
#' @return A units-by-coefficients matrix.
#' @noRd
arrow_variances <- function(arrow) {
  shape <- dim(arrow$loadings)
  own <- vapply(seq_len(shape[2]), function(k) arrow$own[, k, k], numeric(shape[1]))
  loadings <- matrix(arrow$loadings, shape[1] * shape[2])
  matrix(own + rowSums((loadings %*% arrow$pooled) * loadings), shape[1])
}

#' Sums of squares of each period's influence on each estimate
#'
#' @inheritParams unit_information
#' @inheritParams arrow_variances
#' @noRd
robust_variances <- function(fit, design, arrow) {
  size <- design$size
  loading <- function(unit) matrix(arrow$loadings[unit, , ], size)
  on_common <- common_scores(fit, design, arrow)$period %*% arrow$pooled
  if (nrow(arrow$own) < design$units) {
    return(t(colSums(tcrossprod(on_common, loading(1))^2)))
  }
  result <- new.env()
  result$variances <- matrix(0, design$units, size)
  fold_scores(fit, design, NULL, function(state, unit, scores) {
    influence <- scores %*% matrix(arrow$own[unit, , ], size) + tcrossprod(on_common, loading(unit))
    result$variances[unit, ] <- colSums(influence^2)
  })
  result$variances
}

#' The scores for a separable fit's common coefficients, with each unit's own profiled out
#'
#' @inheritParams robust_variances
#' @return A list of each `period`'s, and of the sums of squares and products of each `unit`'s and
#'   each `cell`'s.
#' @noRd
common_scores <- function(fit, design, arrow) {
  if (ncol(arrow$pooled) == 0) {
    return(list(period = matrix(0, design$periods, 0)))
  }
  loadings <- matrix(arrow$loadings, nrow(arrow$own))
  core_unit_clusters(design, fit$coefficients, loadings, fit$control$lanes, threads_for(fit))
}

#' The covariance of the common coefficients, clustered by unit and perhaps by period too
#'
#' @param parts A value of `invert_arrow()` or of `coupled_inverse()`, or `NULL`.
#' @inheritParams standard_errors
#' @return A list of that `covariance`; the coefficients that it leaves `unknown`, by unit; and the
#'   `reason`.
#' @noRd
unit_clustered <- function(fit, design, errors, parts = NULL) {
  estimated <- is_estimated(fit)
  common <- colnames(estimated) %in% shown_common(fit)
  if (count_units(fit) < 2 || !any(estimated[1, common])) {
    abort("argument", "Clusters by unit need several units, and coefficients that they share.")
  }
  if (is_separable(fit$spec)) {
    parts <- parts %||% invert_arrow(fit, design, errors$kind)
    scores <- common_scores(fit, design, parts)
    bread <- matrix(parts$loadings[1, common, ], sum(common)) %*% parts$pooled
  } else {
    parts <- parts %||% coupled_inverse(fit, design, errors$kind)
    scores <- core_panel_clusters(design, fit$coefficients, estimated_positions(fit))
    bread <- parts$inverse[seq_len(sum(common)), flatten(fit, estimated), drop = FALSE]
  }
  meat <- scores$unit + if (errors$cluster == "both") crossprod(scores$period) - scores$cell else 0
  covariance <- bread %*% tcrossprod(meat, bread)
  negative <- replace(common, common, diag(covariance) < 0)
  own <- estimated & !common[col(estimated)]
  list(
    covariance = covariance, unknown = own | negative[col(estimated)],
    reason = c(
      if (any(own)) "Clusters by unit give no standard error for a unit's own coefficients.",
      if (any(negative)) {
        sprintf(
          "Clusters of both kinds give %s a negative variance.",
          enumerate(colnames(estimated)[negative])
        )
      }
    )
  )
}
