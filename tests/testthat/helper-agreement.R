# Random models without feedback, fitted by the package and by glm() or MASS::glm.nb() on lagged
# columns. The data and the columns are made here in plain R. bench/agreement.R runs many cases.

agreement_links <- list(
  c("binomial", "identity"), c("binomial", "logit"), c("binomial", "probit"),
  c("binomial", "cloglog"),
  c("poisson", "identity"), c("poisson", "log"), c("negbin", "identity"), c("negbin", "log")
)

# One choice from each group may enter, as c(the package's term, glm's) where they differ.
agreement_terms <- list(
  list(c("own(1)", "alpha1"), c("own(1:2)", "alpha1 + alpha2"), c("own(3)", "alpha3"),
    c("own(1) * flag", "alpha1 * flag"), c("own(1) + own(1):w", "alpha1 + alpha1:w")),
  list(c("cross(1)", "gamma1"), c("net(W)", "gamma1_W"),
    c("net(W, normalise = FALSE)", "gamma1_sum"), c("cross(1) * x", "gamma1 * x")),
  list("f", "f * x", "f + f:z", "flag * f", "grade", "x * flag"),
  list("poly(z, 3)", "z + I(z^2)", "year + I(year^2)", "splines::ns(z, 2)", "log(size)"),
  list("I(1e7 + 1e4 * w)", "I(w / 1e6)", "w + I(w^2) + x:w", c("lag(w, 2)", "w2")),
  list(
    c("trend()", "t"), c("season(12, 2)", "sin1 + cos1 + sin2 + cos2"), "offset(offset)",
    c("stats::lag(x, 1:2)", "x1 + x2"), "signs"
  )
)

# What glm() calls a column, and the package's name for it.
agreement_names <- c(
  "\\(Intercept\\)" = "omega", "^factor\\(id\\)(.*)" = "\\1:omega",
  "^([wx])(\\d)$" = "lag(\\1, \\2)",
  "^t$" = "trend()", "^(sin|cos)" = "season(12, 2)\\1", "^alpha1:" = "own(1):",
  ":alpha1$" = ":own(1)", "^gamma1:" = "cross(1):", ":gamma1$" = ":cross(1)", "_sum$" = "_W"
)

pick <- function(choices) choices[[sample.int(length(choices), 1)]]

draw_agreement_case <- function(seed) {
  set.seed(seed)
  kind <- agreement_links[[seed %% length(agreement_links) + 1]]
  units <- pick(c(1, 3, 8, 60))
  pooling <- if (units == 1) "all" else pick(c("all", "all", "slopes", if (units < 60) "none"))
  dummies <- units == 60 && pooling == "all" && runif(1) < 0.6
  periods <- if (dummies) 12 else if (units == 60) 40 else pick(c(150, 400))
  groups <- agreement_terms[runif(6) < 0.6 & c(TRUE, units > 3, TRUE, !dummies, TRUE, !dummies)]
  terms <- c(list("x"), lapply(groups, pick), if (dummies) list("factor(t)"))
  ours <- vapply(terms, `[`, "", 1)
  theirs <- vapply(terms, function(term) term[length(term)], "")
  lagged <- grep("^(alpha|gamma|w|x)[0-9]", all.vars(reformulate(theirs)), value = TRUE)
  # Without an intercept, a factor stands in for it.
  plain <- pooling == "slopes" || !any(grepl("^f( |$|lag)", ours)) || runif(1) < 0.6
  case <- list(
    family = kind[1], link = kind[2], units = units, periods = periods, pooling = pooling,
    ours = c(ours, if (!plain) "0"), theirs = c(theirs, if (!plain) "0"), lagged = lagged,
    longest = max(0, as.integer(gsub("\\D", "", lagged))), ahead = if (dummies) 0 else 3,
    W = matrix(runif(units^2) * (runif(units^2) < 0.4), units) * (1 - diag(units)) * 2 / units,
    index = c("id", pick(list("t", "t", c("yr", "wk"), "code", "quarter_code", "dated")))
  )
  case$data <- lag_columns(draw_agreement_data(case), case)
  case
}

draw_agreement_data <- function(case) {
  periods <- case$periods + case$ahead
  d <- expand.grid(t = seq_len(periods), id = seq_len(case$units))
  n <- nrow(d)
  d$x <- runif(n, -1, 1)
  d$w <- rnorm(n)
  d$z <- runif(periods)[d$t]
  d$year <- 2010 + (d$t * 8) %/% periods
  d$size <- exp(runif(n, 9, 11))
  d$f <- factor(sample(c("north", "east", "south"), n, TRUE), sample(c("north", "east", "south")))
  d$grade <- ordered(sample(c("a", "b", "c", "d"), n, TRUE))
  d$signs <- factor(sample(c(-1, 0, 1), n, TRUE))
  d$offset <- runif(n, 0, 0.1)
  d[c("sin1", "sin2")] <- sin(outer(d$t, 1:2) * pi / 6)
  d[c("cos1", "cos2")] <- cos(outer(d$t, 1:2) * pi / 6)
  monday <- as.Date("2020-10-05") + 7 * d$t
  d[c("yr", "wk", "code")] <- lapply(c("%G", "%V", "%G-W%V"), format, x = monday)
  d$quarter_code <- (1900 + d$t %/% 4) * 10 + d$t %% 4 + 1
  d$dated <- monday + d$id %% 3
  d$flag <- runif(n) < 0.4
  effect <- matrix(0.05 * d$x + 0.2 * d$z * (1 - d$z) + 0.12 * (d$f == "south"), periods)
  scale <- if (case$family == "binomial") 1 else pick(c(4, 40, 1000))
  y <- matrix(0, periods, case$units)
  last <- rep(0.4 * scale, case$units)
  for (t in seq_len(periods)) {
    mean <- scale * (0.15 + effect[t, ]) + 0.2 * last + 0.25 * mean(last)
    last <- y[t, ] <- switch(case$family,
      binomial = rbinom(case$units, 1, mean),
      poisson = rpois(case$units, mean),
      negbin = rnbinom(case$units, size = 3, mu = mean)
    )
  }
  d$y <- c(y)
  inside <- d$t > 3 & d$t < case$periods - 2
  if (runif(1) < 0.4) d$y[inside & runif(n) < 0.05] <- NA
  if (runif(1) < 0.4) d$x[inside & runif(n) < 0.05] <- NA
  if (case$units > 1 && runif(1) < 0.5) {
    entry <- c(1, sample.int(case$periods %/% 4, case$units - 1, TRUE))
    exit <- c(periods, periods - sample(c(0, 0, case$periods %/% 4 + 3), case$units - 1, TRUE))
    d <- d[d$t >= entry[d$id] & d$t <= exit[d$id], ]
    d <- d[!is.na(d$y) | d$t > entry[d$id], ]
  }
  d
}

# Adds the lagged columns, and `used`, which marks the rows after a unit's initial rows. The package
# imputes a missing lag of the outcome and glm() does not, so `x` is set to NA in such rows and both
# fits leave them out.
lag_columns <- function(d, case) {
  wide <- function(x) replace(matrix(NA, max(d$t), case$units), cbind(d$t, d$id), x)
  back <- function(values, k) values[cbind(replace(d$t - k, d$t <= k, NA), d$id)]
  y <- wide(if (case$link == "log") log1p(d$y) else d$y)
  seen <- !is.na(y)
  sums <- tcrossprod(replace(y, !seen, 0), case$W)
  neighbours <- ifelse(sums == 0, 0, sums / tcrossprod(seen, case$W))
  cross_mean <- matrix(rowMeans(y, na.rm = TRUE), nrow(y), case$units)
  d[c("alpha1", "alpha2", "alpha3")] <- lapply(1:3, back, values = y)
  d$gamma1 <- back(cross_mean, 1)
  d$gamma1_W <- back(replace(neighbours, is.nan(cross_mean), NA), 1)
  d$gamma1_sum <- back(replace(sums, is.nan(cross_mean), NA), 1)
  d$w2 <- back(wide(d$w), 2)
  d$used <- d$t >= apply(seen, 2, which.max)[d$id] + case$longest
  d$x[d$used & !complete.cases(d[c("t", grep("^[ag]", case$lagged, value = TRUE))])] <- NA
  d[c("x1", "x2")] <- lapply(1:2, back, values = wide(d$x))
  d
}

fit_ours <- function(case) {
  formula <- reformulate(case$ours, "y", env = list2env(list(W = case$W)))
  sample <- case$data[case$data$t <= case$periods, ]
  fit <- function(common) {
    if (case$family == "binomial") {
      return(gab(formula, sample, case$index, case$link, common = common))
    }
    poisar(formula, sample, case$index, case$link, case$family, common = common)
  }
  switch(case$pooling,
    all = fit(TRUE),
    none = fit(FALSE),
    slopes = fit(setdiff(names(coef(fit(TRUE))), "omega"))
  )
}

# One glm() for each group of units that shares slopes, or NULL where it fails.
fit_theirs <- function(case) {
  d <- case$data[case$data$t <= case$periods, ]
  formula <- reformulate(c(if (case$pooling == "slopes") "0 + factor(id)", case$theirs), "y")
  groups <- if (case$pooling == "none") seq_len(case$units) else list(seq_len(case$units))
  lapply(groups, function(ids) {
    arguments <- list(
      formula = formula, data = d, subset = d$used & d$id %in% ids,
      mustart = rep(mean(d$y, na.rm = TRUE), nrow(d)), control = glm.control(1e-10, 300)
    )
    fit <- function(arguments) {
      if (case$family == "negbin") {
        return(do.call(MASS::glm.nb, c(arguments, link = as.name(case$link))))
      }
      do.call(glm, c(arguments, family = list(get(case$family)(case$link))))
    }
    tryCatch(fit(arguments), error = function(error) NULL)
  })
}

# At so tight a tolerance glm() can keep a column that is exactly collinear.
is_settled <- function(other) {
  isTRUE(other$converged) && other$rank <= qr(model.matrix(other), tol = 1e-10)$rank
}

# Does glm()'s answer break a constraint that the help pages state?
breaks_constraint <- function(other, case) {
  theta <- coef(other)[!is.na(coef(other))]
  lagged <- grep("^(alpha|gamma)", case$lagged, value = TRUE)
  multiplied <- unlist(strsplit(grep(":", names(theta), value = TRUE), ":"))
  signed <- theta[setdiff(intersect(lagged, names(theta)), multiplied)]
  stable <- signed[grep(if (case$pooling == "none") "alpha" else "[0-9W]$", names(signed))]
  if (case$family != "binomial" && max(abs(c(stable, sum(stable)))) >= 1) {
    return(TRUE)
  }
  if (case$link != "identity") {
    return(FALSE)
  }
  top <- if (case$family == "binomial") 1 else max(case$data$y, na.rm = TRUE)
  corners <- expand.grid(rep(list(c(0, top)), max(length(lagged), 1)))
  rows <- case$data[rownames(model.frame(other)), ]
  if (length(lagged) > 0) rows <- rbind(rows, imputed_rows(case, rows$id))
  means <- apply(corners, 1, function(corner) {
    rows[lagged] <- as.list(corner[seq_along(lagged)])
    rows$gamma1_sum <- rows$gamma1_sum * rowSums(case$W)[rows$id]
    suppressWarnings(predict(other, rows))
  })
  any(signed < 0) || min(means) < 1e-4 || (case$family == "binomial" && max(means) > 1 - 1e-4)
}

# The rows whose mean stands in for a missing outcome, with the last known `x` where it is missing.
imputed_rows <- function(case, ids) {
  d <- case$data[case$data$t <= case$periods & case$data$id %in% ids, ]
  carry <- function(x) c(x[!is.na(x)][1], x[!is.na(x)])[cumsum(!is.na(x)) + 1]
  for (name in c("x", "x1", "x2")) d[[name]] <- ave(d[[name]], d$id, FUN = carry)
  d[d$used & is.na(d$y), ]
}

# The log-likelihood that glm.nb() reports loses all precision as its theta goes to infinity.
their_loglik <- function(other) {
  value <- logLik(other)
  if (!is.null(other$theta)) {
    value[] <- sum(dnbinom(other$y, size = other$theta, mu = fitted(other), log = TRUE))
  }
  value
}

# The largest differences between the package's fit and glm()'s for the units `ids`. Estimates are
# measured in standard errors, and forecasts against the mean outcome.
differences <- function(fit, other, ids, case) {
  table <- summary(other, dispersion = 1)$coefficients
  name <- rownames(table)
  for (pattern in names(agreement_names)) name <- sub(pattern, agreement_names[[pattern]], name)
  if (case$pooling == "none") name <- paste0(ids, ":", name)
  future <- case$data[case$data$t > case$periods, ]
  forecast <- 0
  if (any(future$id %in% ids)) {
    ours <- predict(fit, future, shape = "long")
    mine <- future$id %in% ids & !is.na(future$y)
    theirs <- predict(other, future[mine, ], type = "response")
    top <- if (case$family == "binomial") 1 else Inf
    # Where a lagged covariate is missing, glm() has no forecast.
    gaps <- c(0, (ours[mine] - pmin(pmax(theirs, 0), top))[!is.na(theirs)])
    forecast <- max(abs(gaps)) / mean(case$data$y, na.rm = TRUE)
  }
  c(
    estimate = max(abs(coef(fit)[name] - table[, 1]) / table[, 2]),
    error = max(abs(summary(fit)$coefficients[name, 2] / table[, 2] - 1)), forecast = forecast
  )
}

# A data frame of one row that describes a case and its result.
run_agreement_case <- function(seed) {
  case <- draw_agreement_case(seed)
  suppressMessages(suppressWarnings({
    fit <- fit_ours(case)
    others <- fit_theirs(case)
    gaps <- c(loglik = NA, df = NA, rows = NA, estimate = NA, error = NA, forecast = NA)
    settled <- all(vapply(others, is_settled, NA))
    if (settled) {
      logliks <- lapply(others, their_loglik)
      ids <- if (case$pooling == "none") seq_len(case$units) else list(seq_len(case$units))
      gaps[] <- c(
        logLik(fit) - sum(unlist(logliks)),
        attr(logLik(fit), "df") - sum(vapply(logliks, attr, 0, "df")),
        nobs(fit) - sum(vapply(others, nobs, 0)),
        do.call(pmax, Map(differences, list(fit), others, ids, list(case)))
      )
    }
  }))
  data.frame(
    seed = seed, case[c("family", "link", "units", "periods", "pooling")], time = case$index[2],
    formula = paste(case$ours, collapse = " + "), t(gaps),
    verdict = agreement_verdict(fit, if (settled) others, gaps, case)
  )
}

agreement_verdict <- function(fit, others, gaps, case) {
  if (is.null(others)) {
    return(if (all(fit$status$converged)) "glm() failed" else "disagrees")
  }
  holds <- c(
    "agrees" = all(abs(gaps) < c(1e-3, 1, 1, 0.02, 0.01, 1e-3)),
    "a stated constraint binds" = any(vapply(others, breaks_constraint, NA, case)) &
      any(nzchar(fit$status$constraints)),
    "separated in both" = abs(gaps[["loglik"]]) < 1e-3 & !all(is.na(fit$status$diverging))
  )
  sound <- all(gaps[c("df", "rows")] == 0, fit$status$converged)
  c(names(which(holds & sound)), "disagrees")[1]
}
