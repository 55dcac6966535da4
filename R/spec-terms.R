#' Terms of a model formula
#'
#' The link of a unit's mean, a probability or an intensity, is the sum of the terms on the right
#' of the formula. They have this meaning only inside a formula, and need no attached package.
#'
#' | Term | Adds | Coefficients |
#' |---|---|---|
#' | (there unless `0 +` or `- 1`) | 1 | `omega` |
#' | `own(lags)` | the unit's past outcome | `alpha1`, ... |
#' | `cross(lags)` | the mean past outcome of all units, itself included | `gamma1`, ... |
#' | `cross(lags, by = g)` | the same over the units of its own group | `gamma1_g`, ... |
#' | `net(W, lags)` | the mean past outcome of its neighbours | `gamma1_W`, ... |
#' | `net(W, lags, normalise = FALSE)` | their weighted sum | likewise |
#' | `cross(lags, of = "p")` | the mean past probability or intensity | `delta1`, ... |
#' | `net(W, lags, of = "p")` | the same of its neighbours | `delta1_W`, ... |
#' | `feedback(lags)` | its past mean, on the link's scale | `beta1`, ... |
#' | `decay(term)` | its exponential average | `alpha1_weight`, `alpha1_decay`, ... |
#' | any other R term | a covariate | as in [lm()] |
#' | `own(1):x`, `cross(1):x`, `net(W):x` | that term times a covariate | as in [lm()] |
#' | `trend()` | the period's number, from 1 | likewise |
#' | `season(period, order = 1)` | its sines and cosines, of that period | likewise |
#' | `offset(x)` | `x`, where a covariate would enter | none |
#' | `endemic(~ terms)` | exp of those terms, in place of `omega` | `endemic_(Intercept)`, ... |
#' | `nonlinear(expr, start, lower, upper)` | an expression | the names of `start` |
#' | `custom(g, start, p_lags, y_lags, lower, upper)` | the whole recursion | likewise |
#'
#' Coefficients come in this order, whatever the formula's. `lags` is a set and defaults to 1:
#' `own(2)` is lag 2 alone, and `own(1:2)` both. Under the log link, each unit's value `x` enters
#' `own()`, `cross()` and `net()` as `log(1 + x)`. Under the identity link a coefficient cannot be
#' negative, unless its term, in a binary model, has `signed = TRUE`.
#'
#' If you have a function of your own called `trend`, `season`, `endemic` or `decay`, it keeps its
#' meaning, and `gab::trend()` is the package's. A bar, as in `x | id`, is an error: `common` says
#' what units share.
#'
#' @section A memory for each term:
#' `feedback()` makes every term fade at one rate. `decay()` gives `own()`, `cross()`, `net()` or a
#' covariate a rate of its own. It adds `weight * m[t]`, where
#' `m[t] = rate * m[t - 1] + (1 - rate) * x[t]` and `x[t]` is what the bare term would add, without
#' its coefficient. Each lag, and each column of a covariate, has its own pair of coefficients. A
#' bare term beside it has no memory, like an external effect in tscount.
#'
#' Until a unit's likelihood begins, `m` is its initial level. For a covariate it is the sample
#' mean: the unit's own, if the covariate differs between units. `decay()` cannot be in a product,
#' and does not take `init = "marginal"`.
#'
#' A weight is the term's effect in the long run, and is constrained as the bare term's coefficient
#' is. A rate lies in \[0, 1). Under any link but the identity a weight can grow without end
#' as its rate nears 1, so with T periods an estimate stops at 1 - 0.1 / T. A rate means nothing
#' where its weight is 0, and two rates that act on the same series can change places. The fit says
#' so in all three cases.
#'
#' With every rate held at `beta1`, and `omega` and the weights divided by `1 - beta1`, this is the
#' model with `feedback(1)`. Only the start differs, by an amount that fades at that rate.
#'
#' @section Groups:
#' In `cross(by = g)`, `g` is a column of long data, or a vector with a value for each unit. A unit
#' stays in one group. The cost is linear in the units, as no matrix of links is made. A group in
#' which no unit is observed gives 0. A model without data may leave its groups to `newdata`.
#'
#' @section Networks:
#' `W` is a square matrix, a sparse Matrix (which is never made dense) or an igraph, with weights
#' that are not negative. Row i lists the units that unit i listens to; in a graph, these are its
#' outgoing edges. Rows are normalised to sum to one, and an empty row stays zero. With
#' `normalise = FALSE` the weights are used as they are, and a neighbour that is absent adds
#' nothing. `W` is matched to the units by name where both have names.
#'
#' A list of such objects, one for each period, is a network that changes. A period's outcomes are
#' averaged over that same period's network, so `net(W, 1)` at t uses `W[[t - 1]]`. After the end
#' of the list the last network holds, unless `newdata` has an element of the network's name.
#'
#' @section Covariates:
#' A covariate enters at time t. With wide data it is a vector with a value for each period, a
#' periods-by-units matrix, or a vector with a value for each unit; with long data it is a column.
#' Factors, interactions and transformations work as in [lm()]. One with its own dates is matched to
#' the response by them. A covariate's coefficient may take either sign.
#'
#' `cross_mean(x)` and `net_mean(x, W)` average `x` over all units or over neighbours. The term
#' `lag(x, k)` is the unit's own `x` of `k` periods ago, under any package's name, and `lag(x, 0:4)`
#' is five terms. It may not be inside another term, and for the response there is `own()`.
#'
#' A forecast extends `trend()` and `season()` by itself, and keeps a variable that never changed
#' within a unit at its value. It asks for the others only as far as it reads them.
#'
#' @section Products:
#' `own(1) * x` is `own(1) + x + own(1):x`, with `x` at time t. The coefficients of a dynamic term
#' that is in a product may take either sign, since its effect depends on `x`. Under the identity
#' link the mean stays in range for every row that occurs, with past counts up to the largest in the
#' sample. No bound keeps products, or sums over neighbours, stable: a fit of counts warns if they
#' are not.
#'
#' @section Endemic terms:
#' `endemic()` is for the identity link. Its formula takes covariates, offsets, `trend()` and
#' `season()`, and has an intercept. Forecasts and long-run means stay exact.
#'
#' @section Nonlinear terms:
#' In `expr`, `y` and `p` are the unit's last outcome and mean; `y_mean`, `p_mean`, `y_sum` and
#' `p_sum` are the panel's; `net_mean(y, W)` and `net_mean(p, W)` are the neighbours'; `lag(x, k)`
#' is any of these, or a covariate, `k` periods before t, so that `y` is `lag(y, 1)`; and `N` is the
#' number of units. Covariates and constants may appear, and so may the names of `start`, a named
#' vector of coefficients with optional bounds `lower` and `upper`.
#'
#' The expression may use `+`, `-`, `*`, `/`, `^`, `exp()`, `log()`, `log1p()`, `sqrt()`, `abs()`,
#' `pmin()`, `pmax()`, `tanh()`, `sin()`, `cos()`, `plogis()`, `pnorm()`, and comparisons, which are
#' 0 or 1. A coefficient that is only compared must be held. The expression runs in compiled code
#' with exact derivatives. Under the identity link its range is checked on a grid of states.
#'
#' `custom()` stands alone in its formula. `g(p, y, theta)` returns the mean of every unit. `p` and
#' `y` are matrices with a row for each of `p_lags` and `y_lags` (both 1 by default) and a column
#' for each unit, and `theta` is a named vector. If units have their own coefficients, `g` is
#' called for each in turn, so fit panels with `common = TRUE` where you can. Its derivatives are
#' numerical.
#'
#' @section What a model keeps:
#' A model or a fit keeps a copy of the values and functions that `g`, its covariates and its
#' response name, whether local or global, and nothing else of their surroundings. So later changes
#' do not reach it, and it works in another process. It cannot see a name that is only a string, as
#' in `get("w")`, or an S3 method of your own: those are looked up when they are needed.
#'
#' @examples
#' gab(sp100[, 1:5] ~ own(1:2) + cross(1) + feedback(1), common = TRUE)
#' gab(sp100 ~ decay(own(1)) + decay(cross(1)), common = TRUE)
#' gab(sp100[, 1] ~ own(1) + nonlinear(b * p + d * p^2, start = c(b = 0.5, d = 0)))
#' poisar(rowSums(sp100) ~ own(1) + endemic(~ trend() + season(252)))
#' @name gab_terms
#' @aliases own cross net feedback nonlinear custom cross_mean net_mean trend season endemic
NULL

# Each constructor returns a list of any of `rows` (see new_rows()), `networks`, `summed`,
# `nonlinear` and `custom`. The types of their arguments are in ?gab_terms.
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
    name <- deparse1(substitute(W))
    list(
      rows = average_rows(lags, check_choice(of), "network", signed, name),
      networks = stats::setNames(list(W), name), summed = !check_flag(normalise)
    )
  },
  feedback = function(lags = 1, signed = FALSE) {
    list(rows = term_rows("beta", lags, "predictor", "self", signed))
  },
  nonlinear = function(expr, start = NULL, lower = -Inf, upper = Inf) {
    list(nonlinear = c(list(expr = substitute(expr)), parameter_table(start, lower, upper)))
  },
  custom = function(g, start = NULL, p_lags = 1, y_lags = 1, lower = -Inf, upper = Inf) {
    if (!is.function(g)) {
      abort("term", "`g` must be a function of `p`, `y` and `theta`, not {describe(g)}.")
    }
    list(custom = c(
      list(g = detach_value(g), p_lags = check_lags(p_lags, 0), y_lags = check_lags(y_lags, 0)),
      parameter_table(start, lower, upper)
    ))
  }
)

# Rows of the table of linear terms, one per lag. Coefficient names start with `stem`.
term_rows <- function(stem, lags, quantity, over, signed, source = "") {
  lags <- check_lags(lags)
  name <- paste0(stem, lags, if (nzchar(source)) "_", source)
  new_rows(name, lags, quantity, over, source, check_flag(signed))
}

# Rows for cross() or net(), which average past outcomes (`of = "y"`) or past means (`of = "p"`).
average_rows <- function(lags, of, over, signed, source = "") {
  of_y <- of == "y"
  term_rows(if (of_y) "gamma" else "delta", lags, if (of_y) "outcome" else "mean", over, signed,
    source = source
  )
}

# A table of linear terms, as a list of columns recycled to the length of `name`.
# * `quantity`: "outcome", "mean", "predictor", "covariate", or "decayed" for a decay rate.
# * `over`: "self", "panel" or "network".
# * `source`: the name of the network or covariate, or "".
# * `signed`: whether the coefficient may be negative.
new_rows <- function(name = character(), lag = 0L, quantity = "covariate", over = "self",
                     source = name, signed = TRUE) {
  n <- length(name)
  list(
    name = rep_len(name, n), lag = rep_len(lag, n), quantity = rep_len(quantity, n),
    over = rep_len(over, n), source = rep_len(source, n), signed = rep_len(signed, n)
  )
}

# Stacks a list of tables from new_rows(), skipping NULLs.
bind_rows <- function(parts) {
  rows <- new_rows()
  for (part in parts) {
    for (column in seq_along(part)) rows[[column]] <- c(rows[[column]], part[[column]])
  }
  rows
}

pick_rows <- function(rows, keep) {
  lapply(rows, `[`, keep)
}

# Checks that there are at least `fewest` valid lags, and returns them as sorted, unique integers.
check_lags <- function(lags, fewest = 1, name = deparse1(substitute(lags))) {
  longest <- if (is.numeric(lags)) max(lags, 0)
  if (is_number(longest) && longest > max_lag) {
    abort("limit", "A lag of {format_count(longest)} is over the limit of {max_lag}.")
  }
  whole <- if (is.numeric(lags)) all(is.finite(lags) & lags == round(lags)) else is.null(lags)
  if (!whole || any(lags < 1) || length(lags) < fewest) {
    abort("term", "`{name}` must be whole numbers of at least 1, not {describe(lags)}.")
  }
  lags <- unique(as.integer(lags))
  if (is.unsorted(lags)) sort(lags) else lags
}

# Checks the coefficients of a nonlinear() or custom() term. Returns `start`, `lower` and `upper` as
# named vectors of equal length.
parameter_table <- function(start, lower, upper) {
  start <- unlist(start) %||% numeric()
  labels <- names(start) %||% character()
  if (!is.numeric(start) || !all(is.finite(start)) || sum(nzchar(labels)) != length(start)) {
    abort("term", "`start` must be finite numbers, each with a name, not {describe(start)}.")
  }
  lower <- parameter_bounds(unlist(lower), labels, -Inf, "lower")
  upper <- parameter_bounds(unlist(upper), labels, Inf, "upper")
  outside <- labels[start < lower | start > upper]
  if (length(outside) > 0) {
    abort("term", "`start` must lie between `lower` and `upper`, but not for {enumerate(outside)}.")
  }
  list(start = start + 0, lower = lower, upper = upper)
}

# Expands `bounds` (named, a single value, or one per coefficient) to a vector named by `labels`.
parameter_bounds <- function(bounds, labels, default, name) {
  named <- !is.null(names(bounds))
  fits <- if (named) all(names(bounds) %in% labels) else length(bounds) %in% c(1, length(labels))
  if (!is.numeric(bounds) || anyNA(bounds) || !fits) {
    abort("term", "`{name}` must be numbers named like `start`, or one for each, or one for all.")
  }
  full <- stats::setNames(rep(default, length(labels)), labels)
  full[names(bounds) %||% labels] <- bounds
  full
}

# Evaluates a call to one of `term_constructors`, which may be inside decay().
build_term <- function(term, data, env) {
  call <- undecayed(term)
  call[[1]] <- term_constructors[[call_name(call)]]
  part <- evaluate(call, data, env, "term", "The term `{deparse1(term)}`")
  if (is_decay(term)) {
    part$rows <- with_rates(replace(part$rows, "name", list(paste0(part$rows$name, "_weight"))))
  }
  part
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

# After each "_weight" row, inserts a "_decay" row for the rate, which reads the exponential average
# at lag 1.
with_rates <- function(rows) {
  rates <- new_rows(sub("_weight$", "_decay", rows$name), 1L, "decayed", signed = FALSE)
  pick_rows(bind_rows(list(rows, rates)), order(rep(seq_along(rows$name), 2)))
}
