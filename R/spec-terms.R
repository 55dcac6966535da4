# The constructors of the model's own terms. The pages that ?gab_terms lists give their arguments.
# Each returns a list with the term's `rows` of the coefficient table, and with any of:
# * `networks`: the user's network, in a list under its key.
# * `summed`, `by_source`, `power_laws`: the network's name under that key, if it is of such a kind.
#   See network_rule().
# * `nonlinear`: the expression of nonlinear().
# * `custom`: the function of custom(), and the lags that it reads.
term_constructors <- list(
  own = function(lags = 1, signed = FALSE) {
    list(rows = term_rows("alpha", lags, "outcome", "self", signed))
  },
  cross = function(lags = 1, of = c("y", "p"), signed = FALSE, by = NULL) {
    expr <- substitute(by)
    if (is.null(expr)) {
      return(list(rows = average_rows(lags, check_choice(of), "panel", signed)))
    }
    name <- deparse1(expr)
    values <- lapply(all.vars(expr), get0, parent.frame())
    found <- !any(vapply(values, function(value) is.null(value) || is.function(value), NA))
    list(
      rows = average_rows(lags, check_choice(of), "network", signed, name),
      networks = stats::setNames(list(new_grouping(expr, if (found) by)), name)
    )
  },
  net = function(W, lags = 1, of = c("y", "p"), signed = FALSE, normalise = TRUE) {
    distances <- power_law_argument(substitute(W), parent.frame())
    name <- deparse1(distances %||% substitute(W))
    rule <- new_network_rule(normalise, !is.null(distances))
    if (rule$power_laws) {
      check_power_law_term(check_choice(of))
      W <- as_distances(eval(distances, parent.frame()), name)
    }
    key <- network_key(name, rule)
    c(
      list(
        rows = average_rows(lags, check_choice(of), "network", signed, name, key),
        networks = stats::setNames(list(W), key)
      ),
      lapply(Filter(isTRUE, rule), function(flag) stats::setNames(name, key))
    )
  },
  feedback = function(lags = 1, signed = FALSE) {
    list(rows = term_rows("beta", lags, "predictor", "self", signed, role = "feedback"))
  },
  nonlinear = function(expr, start = NULL, lower = -Inf, upper = Inf) {
    list(rows = parameter_rows(start, lower, upper), nonlinear = list(substitute(expr)))
  },
  custom = function(g, start = NULL, p_lags = 1, y_lags = 1, lower = -Inf, upper = Inf) {
    if (!is.function(g)) {
      abort(
        "term",
        "In `custom()`, `g` must be a function of `p`, `y` and `theta`, not {describe(g)}."
      )
    }
    list(rows = parameter_rows(start, lower, upper), custom = list(
      g = detach_value(g), p_lags = check_lags(p_lags, 0), y_lags = check_lags(y_lags, 0)
    ))
  }
)

# The distances in a call of the package's power_law(), or NULL if `expr` is anything else.
power_law_argument <- function(expr, env) {
  if (!is_package_call(expr, "power_law", env)) {
    return(NULL)
  }
  if (length(expr) != 2) {
    abort(
      "term", "`{deparse1(expr)}` is not supported. `power_law()` takes the distances alone.",
      "To set the power, use `fixed`."
    )
  }
  expr[[2]]
}

check_power_law_term <- function(of) {
  if (of != "y") {
    abort(
      "term",
      "`power_law()` weights the neighbours' outcomes, so it does not take `of = \"p\"`.",
      "To use the neighbours' means, choose a power, compute the weights, and give them to \\
       `net()`."
    )
  }
}

# Calls a term's constructor. The result also says whether the term `decays`.
build_term <- function(term, data, env) {
  call <- undecayed(term)
  call[[1]] <- term_constructors[[call_name(call)]]
  c(evaluate(call, data, env, "term", "The term `{deparse1(term)}`"), decays = is_decay(term))
}

# The rows of a linear term, one for each lag. A name is `stem`, the lag, and then the name of any
# `network`, whose key is `source`.
term_rows <- function(stem, lags, quantity, over, signed, network = "", source = network,
                      role = "dynamic") {
  lags <- check_lags(lags)
  name <- paste0(stem, lags, if (nzchar(network)) "_", network)
  lower <- if (check_flag(signed)) -Inf else 0
  new_rows(name, role, quantity = quantity, over = over, source = source, lag = lags, lower = lower)
}

# The rows of a term that averages outcomes (`of = "y"`) or means (`of = "p"`) over other units.
average_rows <- function(lags, of, over, signed, ...) {
  stem <- c(y = "gamma", p = "delta")[[of]]
  term_rows(stem, lags, c(y = "outcome", p = "mean")[[of]], over, signed, ...)
}

# The rows of the coefficients of a nonlinear() or custom() term.
parameter_rows <- function(start, lower, upper) {
  start <- unlist(start) %||% numeric()
  labels <- names(start) %||% character()
  if (!is.numeric(start) || !all(is.finite(start)) || sum(nzchar(labels)) != length(start)) {
    abort(
      "term",
      "`start` must be finite numbers, each with a name, not {describe(start)}.",
      "An example is `start = c(b = 0.5)`."
    )
  }
  lower <- parameter_bounds(unlist(lower), labels, -Inf, "lower")
  upper <- parameter_bounds(unlist(upper), labels, Inf, "upper")
  outside <- labels[start < lower | start > upper]
  if (length(outside) > 0) {
    abort(
      "term",
      "`start` must lie between `lower` and `upper`, but does not for {enumerate(outside)}.",
      "Change the starting value or the bounds."
    )
  }
  new_rows(labels, "parameter", lower = lower, upper = upper, start = start + 0)
}

# Checks that there are at least `fewest` valid lags, and returns them as sorted, unique integers.
check_lags <- function(lags, fewest = 1, name = deparse1(substitute(lags))) {
  longest <- if (is.numeric(lags)) max(lags, 0)
  if (is_number(longest) && longest > max_lag) {
    abort(
      "limit",
      "A lag of {format_count(longest)} is over the limit of {format_count(max_lag)}.",
      "Use a shorter lag. For a long memory, use `feedback()` or `decay()`."
    )
  }
  whole <- if (is.numeric(lags)) all(is.finite(lags) & lags == round(lags)) else is.null(lags)
  if (!whole || any(lags < 1) || length(lags) < fewest) {
    abort("term", "`{name}` must be whole numbers of at least 1, not {describe(lags)}.")
  }
  lags <- unique(as.integer(lags))
  if (is.unsorted(lags)) sort(lags) else lags
}

# Expands `bounds` (named, a single value, or one per coefficient) to a vector named by `labels`.
parameter_bounds <- function(bounds, labels, default, name) {
  named <- !is.null(names(bounds))
  fits <- if (named) all(names(bounds) %in% labels) else length(bounds) %in% c(1, length(labels))
  if (!is.numeric(bounds) || anyNA(bounds) || !fits) {
    abort(
      "term",
      "`{name}` must be a single number, a number for each element of `start`, or numbers with \\
       names from `start`."
    )
  }
  full <- stats::setNames(rep(default, length(labels)), labels)
  full[names(bounds) %||% labels] <- bounds
  full
}

# Distinguishes the package's decay() from a user's function of that name. Never evaluated.
decay_mark <- call("::", quote(gab), quote(decay))

# Is this a call to the package's decay(), as marked by mark_decay()?
is_decay <- function(expr) {
  is.call(expr) && identical(expr[[1]], decay_mark)
}

# The term inside decay(). Any other expression is returned unchanged.
undecayed <- function(expr) {
  if (is_decay(expr)) expr[[2]] else expr
}
