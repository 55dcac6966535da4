# Descriptions of a fit's marginal effects. An effect compares the model at a low value (side 1)
# with the model at a high value (side 2). Each effect is a list of:
# * `terms`: the labels of its rows on impact, and `lags`, the lag of each.
# * `inputs`: the positions in model_inputs() that it changes.
# * `step`: the distance to each side for a derivative, or NULL for a change between two values.
# * `subject`: a key, which the levels of one factor share.
# The effect of a covariate also has:
# * `covariates`: the result of covariate_columns(), with the `reads` of column_reads().
# * `values(side)`: the changed variables on side 1 or 2, by key.
# * `uses`: a table of each `input` and `lag` at which a changed variable is read.
# * `zero`: the inputs that are 0 on both sides, such as the dummies of a factor's other levels.

# The effects of past outcomes: one for each series and lag in the linear terms.
outcome_effects <- function(fit) {
  inputs <- model_inputs(fit$spec)
  read <- which(inputs$quantity == "outcome")
  if (!all(inputs$linear[read])) {
    inform(
      "effects", "Past outcomes enter through a nonlinear term, so their effects are left out.",
      "Use `impulse_response()` to see the effect of a past outcome."
    )
    return(list())
  }
  keys <- paste(inputs$over, inputs$source, inputs$lag)[read]
  lapply(unique(keys), function(key) {
    first <- read[match(key, keys)]
    list(
      terms = fit$spec$table$term[inputs$position[first]], lags = inputs$lag[first],
      inputs = read[keys == key], subject = key,
      step = if (!is_zero_one(fit$spec) || inputs$over[first] != "self") 1e-4
    )
  })
}

# Returns the `effects` of the covariates, and the labels of those that are `unknown`.
covariate_effects <- function(fit, cells) {
  if (!needs_covariates(fit$spec)) {
    return(list())
  }
  covariates <- covariate_columns(fit, cells)
  covariates$reads <- column_reads(fit$spec)
  used <- unique(unlist(lapply(covariates$columns, `[[`, "variables")))
  subjects <- effect_subjects(covariates$variables[used])
  effects <- lapply(subjects, subject_effects, covariates)
  unknown <- subjects[vapply(effects, is.null, NA)]
  list(effects = do.call(c, effects), unknown = vapply(unknown, `[[`, "", "label"))
}

# For each of model_inputs(), the `key` of the column that it reads, or "", and that column's
# `delay`.
column_reads <- function(spec) {
  inputs <- model_inputs(spec)
  plain <- inputs$quantity == "covariate"
  list(key = ifelse(plain, inputs$source, inputs$multiplier), delay = inputs$lag * plain)
}

# The subjects (see find_subjects()), each with the keys of the variables that it `moves`. A
# discrete function of a continuous variable, such as `x > 0`, stays fixed in the derivative with
# respect to `x`. That function is a separate subject.
effect_subjects <- function(variables) {
  trees <- lapply(variables, `[[`, "tree")
  continuous <- Filter(function(node) !is_discrete(node$value), find_subjects(trees))
  continuous <- vapply(continuous, `[[`, "", "key")
  discrete <- vapply(variables, function(variable) {
    !variable$offset && NCOL(variable$value) == 1 && is_discrete(variable$value)
  }, NA)
  apart <- discrete & vapply(trees, function(tree) any(tree$keys[-1] %in% continuous), NA)
  subjects <- lapply(c(find_subjects(trees[!apart]), unname(trees[apart])), function(node) {
    has_node <- vapply(trees, function(tree) node$key %in% tree$keys, NA)
    c(node, list(moves = names(trees)[has_node & (!apart | is_discrete(node$value))]))
  })
  subjects <- subjects[!duplicated(vapply(subjects, `[[`, "", "key"))]
  terms <- names(Filter(function(variable) !variable$offset, variables))
  first <- vapply(subjects, function(node) match(intersect(node$moves, terms)[1], terms), 0L)
  subjects[order(first, na.last = NA)]
}

is_discrete <- function(value) {
  has_levels(value) || (!is.null(value) && all(unclass(value) %in% c(0, 1, NA)))
}

has_levels <- function(value) {
  is.character(value) || is_categorical(value)
}

# The effects of a subject: one for each level or column. Returns NULL if they cannot be computed.
subject_effects <- function(subject, covariates) {
  reads <- covariates$reads
  lags <- lapply(seq_along(reads$key), function(j) {
    column <- covariates$columns[[reads$key[j]]]
    reads$delay[j] + column$lags[column$variables %in% subject$moves]
  })
  inputs <- which(lengths(lags) > 0)
  columns <- covariates$columns[reads$key[inputs]]
  if (is.null(subject$value) || !all(vapply(columns, `[[`, NA, "known"))) {
    return(NULL)
  }
  moved <- covariates$variables[subject$moves]
  changes <- if (has_levels(subject$value)) {
    level_changes(subject, moved, columns)
  } else {
    column_changes(subject, moved)
  }
  if (any(lengths(changes) == 0)) {
    return(NULL)
  }
  # A matrix may have a column that no term reads.
  if (NCOL(subject$value) > 1) changes <- Filter(function(change) !isTRUE(change$flat), changes)
  uses <- list(input = rep(seq_along(lags), lengths(lags)), lag = unlist(lags))
  lags <- sort(unique(uses$lag))
  lapply(seq_along(changes), function(k) {
    name <- paste0(subject$label, names(changes)[k])
    list(
      terms = ifelse(lags == 0, name, sprintf("lag(%s, %d)", name, lags)), lags = lags,
      inputs = inputs, step = changes[[k]]$step, subject = subject$key, covariates = covariates,
      values = changes[[k]]$values, uses = uses, zero = inputs[changes[[k]]$zero]
    )
  })
}

# The changes from a factor's reference to each other level, named by level. The reference is the
# level in which all the factor's `columns` are 0, or else the first. A change also flags the
# columns that are `zero` on both sides.
level_changes <- function(subject, moved, columns) {
  value <- subject$value
  levels <- moved[[subject$key]]$levels %||%
    if (is.logical(value)) c(FALSE, TRUE) else levels_found(value)
  coding <- vapply(columns, FUN.VALUE = numeric(length(levels)), function(column) {
    codes <- column$codes[column$variables == subject$key]
    if (length(codes) == 1) as.numeric(codes[[1]]) else rep(NA_real_, length(levels))
  })
  reference <- which.max(rowSums(abs(coding), na.rm = TRUE) == 0)
  lapply(stats::setNames(seq_along(levels), levels)[-reference], function(k) {
    change <- discrete_change(subject$key, moved, levels[c(reference, k)], function(value, level) {
      replace(value, !is.na(value), level)
    })
    zero <- coding[reference, ] %in% 0 & coding[k, ] %in% 0
    if (!is.null(change)) c(change, list(zero = zero))
  })
}

# The changes of a number, or of each column of a matrix, named by column.
column_changes <- function(subject, moved) {
  x <- as.matrix(unclass(subject$value))
  names <- if (ncol(x) == 1) "" else colnames(x) %||% seq_len(ncol(x))
  lapply(stats::setNames(seq_len(ncol(x)), names), function(k) {
    in_column <- function(value) rep(seq_len(NCOL(value)) == k, each = NROW(value))
    if (is_discrete(x[, k])) {
      discrete_change(subject$key, moved, 0:1, function(value, to) {
        replace(value, in_column(value) & !is.na(value), as.vector(to, typeof(value)))
      })
    } else {
      continuous_change(subject$key, moved, x[, k], function(value, by) {
        value + by * in_column(value)
      })
    }
  })
}

# A change of the node `key` between two `sides`, or NULL if a `moved` variable is then undefined.
# `set(value, side)` gives the node's new value.
discrete_change <- function(key, moved, sides, set) {
  values <- function(side) {
    lapply(moved, function(variable) {
      if (variable$key == key && NCOL(variable$value) == 1) {
        return(set(variable$value[which.max(!is.na(variable$value))], sides[side]))
      }
      value <- changed_value(variable$tree, key, function(x) set(x, sides[side]), variable$scope)
      as_variable_value(value, variable)
    })
  }
  defined <- function(side) all(unlist(Map(is_defined_like, values(side), moved)))
  if (defined(1) && defined(2)) list(values = values)
}

# Is `value` finite wherever the variable's own value is?
is_defined_like <- function(value, variable) {
  !is.null(value) && all(c(is.finite(unclass(value))) | !c(is.finite(unclass(variable$value))))
}

# Like discrete_change(), for a derivative in the numbers `x`. `add(value, by)` moves the node. On
# each side, the moved variables follow their tangents. The change is `flat` if none of them moves.
continuous_change <- function(key, moved, x, add) {
  x <- x[is.finite(x)]
  size <- max(min(1e-5 * spread_of(x), if (all(x > 0)) 1e-3 * min(x)), 1e-10 * spread_of(x))
  derivatives <- lapply(moved, function(variable) {
    at <- function(by) {
      value <- changed_value(variable$tree, key, function(x) add(x, by), variable$scope)
      unclass(as_variable_value(value, variable)) %||% NA
    }
    if (variable$key == key) add(0 * unclass(variable$value), 1) else robust_derivative(at, size)
  })
  if (!all(unlist(Map(is_defined_like, derivatives, moved)))) {
    return(NULL)
  }
  step <- 1e-4 * min(unlist(Map(variable = moved, first = derivatives, function(variable, first) {
    spread_of(unclass(variable$value)) / max(abs(first[is.finite(first)]))
  })))
  flat <- is.infinite(step)
  if (flat) step <- size
  list(step = step, flat = flat, values = function(side) {
    Map(variable = moved, first = derivatives, function(variable, first) {
      unclass(variable$value) + c(-step, step)[side] * first
    })
  })
}

spread_of <- function(x) {
  x <- x[is.finite(x)]
  max(abs(x - mean(x)), 1e-3 * abs(x), 1e-8)
}

# The derivative at 0 of each element of `f()`, ignoring jumps. One central difference spans the
# middle half of the interval from -`size` to `size`, and another spans the rest. A jump inflates
# only one of them, so the smaller is used. At the edge of the domain of `f()`, a one-sided
# difference is used. The result is NA if the differences grow towards that edge, as for sqrt().
robust_derivative <- function(f, size) {
  values <- lapply(size * (-2:2) / 2, f)
  parts <- lapply(1:4, function(k) (values[[k + 1]] - values[[k]]) / (size / 2))
  inner <- (parts[[2]] + parts[[3]]) / 2
  outer <- (parts[[1]] + parts[[4]]) / 2
  one_sided <- function(near, far) ifelse(abs(near) <= 1.1 * abs(far), near, NA)
  found <- ifelse(abs(inner) <= abs(outer), inner, outer)
  for (side in list(parts[3:4], parts[2:1])) {
    if (anyNA(found)) found <- ifelse(is.na(found), do.call(one_sided, side), found)
  }
  found
}

# The inputs that an effect changes at one `lag`, or at any if that is NULL.
changed_inputs <- function(effect, lag) {
  uses <- effect$uses
  if (is.null(lag) || is.null(uses)) effect$inputs else unique(uses$input[uses$lag == lag])
}

# The distance between an effect's low and high sides: two steps, or 1 for a discrete change.
effect_width <- function(effect) {
  2 * (effect$step %||% 0.5)
}

# A function of an input's position that gives its column at some `cells`, on one side of a
# covariate's effect. The change comes at one `lag`, or at all if that is NULL. With `delayed =
# FALSE` the result is the series before the recursion lags it.
changed_columns <- function(effect, side, cells, lag = NULL, delayed = TRUE) {
  values <- effect$values(side)
  reads <- effect$covariates$reads
  function(j) {
    column <- effect$covariates$columns[[reads$key[j]]]
    changed <- values[column$variables]
    if (!is.null(lag)) changed[reads$delay[j] + column$lags != lag] <- list(NULL)
    column_at(column, effect$covariates$variables, cells, reads$delay[j] * delayed, changed)
  }
}
