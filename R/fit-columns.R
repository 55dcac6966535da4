# Finds collinearity among the linear terms' columns, over the rows in the likelihood.
# Columns are ordered as `glm()` would with unit dummies: unit-specific, then common, then a fixed
# `omega` and fixed covariates. Returns NULL if no term is droppable, or else a list of:
# - `positions`: the columns' positions among the coefficients;
# - `own`: whether each column is unit-specific;
# - `redundant`: a units-by-columns matrix, coded as in src/core/likelihood/columns.h;
# - `triangle`: the R factor of the columns' QR decomposition.
examine_columns <- function(spec, design, request) {
  if (length(droppable(spec)) == 0) {
    return(NULL)
  }
  role <- coefficient_roles(spec)
  estimated <- any_estimated(request$held)
  own <- estimated & !names(role) %in% request$common
  known <- 1 + c(0, which(spec$terms$quantity %in% c("outcome", "covariate")))
  known <- known[estimated[known] | role[known] != "dynamic"]
  examine <- function(last) {
    positions <- known[order(!estimated[known], !own[known], names(role)[known] %in% last)]
    found <- core_columns(design, threads = threads_for(request), list(
      positions = positions, own = sum(own[known]), common = sum((estimated & !own)[known]),
      held = request$held
    ))
    colnames(found$redundant) <- colnames(found$triangle) <- names(role)[positions]
    c(found, list(positions = positions, own = own[positions]))
  }
  columns <- examine(NULL)
  references <- if (any(columns$redundant == 1)) new_references(spec, columns$triangle)
  if (length(references) > 0) examine(references) else columns
}

# The coefficients that may be dropped if redundant: those of covariates, of products and of `net()`
# outcomes (a unit may have no neighbours). Under the marginal start `net()` terms are kept, because
# they also set the initial mean.
droppable <- function(spec) {
  terms <- spec$terms
  networked <- terms$quantity == "outcome" & terms$over == "network" & spec$init != "marginal"
  terms$name[terms$quantity == "covariate" | networked | terms$name %in% spec$products]
}

# Names of the columns of the factor levels that `glm()` would use as replacement references.
# If a factor's first level is in no row of the likelihood (the first period, in a model with a
# lag), the next level replaces it. Ordering that level's columns last makes them the redundant
# ones.
new_references <- function(spec, triangle) {
  rows <- colSums(triangle^2)
  factors <- drop_null(spec$covariates$levels)
  unlist(lapply(names(factors), function(name) {
    counts <- rows[intersect(paste0(name, factors[[name]][-1]), names(rows))]
    if (isTRUE(abs(sum(counts) - rows["omega"]) < 0.5)) {
      first <- names(counts)[counts > 0][1]
      names(rows)[grepl(paste0(":", first, ":"), paste0(":", names(rows), ":"), fixed = TRUE)]
    }
  }))
}

# Returns `held` with the redundant terms fixed at zero.
# Collinearity is normal among dummies, and in a unit with few rows. Any other covariate that is
# redundant in every unit is treated as the user's mistake.
hold_redundant <- function(spec, panel, held, columns) {
  flags <- columns$redundant
  dropped <- intersect(names(which(colSums(flags == 1) > 0)), c("omega", droppable(spec)))
  if (length(dropped) == 0) {
    return(held)
  }
  everywhere <- dropped[colSums(flags[, dropped, drop = FALSE] == 0) == 0]
  for (name in intersect(everywhere, c("omega", names(panel$covariates)))) {
    if (!is_dummy(name, spec, panel)) check_partners(name, columns, spec, panel)
  }
  held[, everywhere] <- 0
  uneven <- setdiff(dropped, c(everywhere, "omega"))
  short <- flags[, uneven, drop = FALSE] == 1
  if (length(uneven) > 0) {
    held <- for_each_unit(held, panel$size)
    held[, uneven][c(short)] <- 0
  }
  dynamic <- names(which(coefficient_roles(spec)[columns$positions] == "dynamic"))
  absorbed <- Filter(function(name) {
    length(partners_of(name, columns$triangle, setdiff(colnames(flags), dynamic))) > 0
  }, setdiff(dynamic, dropped))
  inform(
    "collinear",
    if (length(everywhere) > 0) {
      "Dropped and held at 0, as collinear with other terms over the rows in the likelihood: \\
       {enumerate(everywhere, quote = '`')}."
    },
    if (length(uneven) > 0) {
      "Dropped and held at 0{where}, as collinear over such a unit's rows in the likelihood: \\
       {enumerate(uneven, quote = '`')}."
    },
    if (length(everywhere) > 0 && length(absorbed) > 0) {
      "The covariates also account for {enumerate(absorbed, quote = '`')}, whose estimate then \\
       depends on which was dropped."
    },
    where = for_units(panel$units, which(rowSums(short) > 0), panel$size)
  )
  held
}

# Is the coefficient `name` for a factor's column, or for a covariate whose values are 0 and 1?
is_dummy <- function(name, spec, panel) {
  values <- cell_values(panel$covariates[[name]])
  numeric_term <- name %in% attr(spec$covariates$terms, "term.labels")
  of_factor <- vapply(names(spec$covariates$contrasts), grepl, NA, name, fixed = TRUE)
  !is.null(values) && ((any(of_factor) && !numeric_term) || setequal(values, 0:1))
}

# The columns in `among`, other than the intercept, of which column `name` is a linear combination
# over all units' rows.
partners_of <- function(name, triangle, among) {
  others <- triangle[, among, drop = FALSE]
  decomposition <- qr(others, tol = 1e-11)
  size <- sqrt(sum(triangle[, name]^2))
  shares <- abs(qr.coef(decomposition, triangle[, name])) * sqrt(colSums(others^2)) / size
  explained <- sqrt(sum(qr.resid(decomposition, triangle[, name])^2)) <= 1e-9 * size
  setdiff(names(which(explained & shares > 1e-7)), "omega")
}

# Refuses a redundant column, unless dummies make it redundant.
check_partners <- function(name, columns, spec, panel) {
  if (name == "omega") {
    abort(
      "collinear", "The units' own covariates span a constant, so they are collinear with `omega`.",
      "Make them common, or hold `omega` with `fixed`."
    )
  }
  labels <- colnames(columns$triangle)
  partners <- partners_of(name, columns$triangle, labels[seq_len(match(name, labels) - 1)])
  if (length(partners) == 0) {
    abort(
      "collinear",
      "The covariate `{name}` is constant over the rows in the likelihood, or follows from each \\
       unit's own terms there, so it is collinear with them or with the intercept.",
      "Remove it or, if it differs between units, make it and `omega` common."
    )
  }
  if (!any(vapply(partners, is_dummy, NA, spec, panel))) {
    abort(
      "collinear",
      "The covariate `{name}` is collinear with {enumerate(partners, quote = '`')}. Remove one of \\
       them."
    )
  }
}
