# Endemic-epidemic models: speed and forecasts against surveillance::hhh4(), and the search.
#
#   Rscript bench/epidemics.R [speed] [influenza] [published] [maxima]
#
# `published` reads noroBE.rda, rotaBE.rda and dengueSJ.rda of the package hhh4addon, from the
# folder that GAB_SURVEILLANCE names. GAB_REPLICATIONS sets the number of problems in `maxima`.

source("bench/helpers.R")
study <- new.env()
source("tests/testthat/helper-epidemic.R", study)

# Influenza in 140 districts. The last two years are held out.
flu <- get(utils::data("fluBYBW", package = "surveillance", envir = environment()))
surveillance::neighbourhood(flu) <- surveillance::nbOrder(flu@neighbourhood, maxlag = Inf)
training <- flu[1:312, ]
district <- factor(colnames(training))

fit_flu <- function(decays = FALSE, random = FALSE) {
  formula <- if (decays) {
    training ~ epidemic(decay(own(1)), ~ season(52)) +
      epidemic(decay(net(power_law(neighbourhood))), ~ season(52) + log(population))
  } else {
    training ~ epidemic(own(1), ~ season(52)) +
      epidemic(net(power_law(neighbourhood), normalise = "source"), ~ season(52) + log(population))
  }
  formula <- stats::update(
    formula, . ~ . + endemic(~ trend() + season(52, 3) + offset(log(population)))
  )
  effects <- if (random) paste0(c("alpha1", "gamma1_neighbourhood", "endemic"), "_(Intercept)")
  quietly(poisar(formula, family = "negbin", common = TRUE, random = effects))
}

fit_flu_hhh4 <- function(random = FALSE) {
  part <- function(formula, harmonics) {
    if (random) formula <- stats::update(formula, ~ . - 1 + ri(type = "iid", corr = "all"))
    surveillance::addSeason2formula(formula, S = harmonics, period = 52)
  }
  sizes <- flu@populationFrac
  weights <- surveillance::W_powerlaw(max(flu@neighbourhood))
  surveillance::hhh4(flu, list(
    ar = list(f = part(~1, 1)),
    ne = list(f = part(~ log(sizes), 1), weights = weights),
    end = list(f = part(~ I(t / 100), 3), offset = sizes),
    family = "NegBin1", subset = 2:312, data = list(sizes = sizes)
  ))
}

speed <- function() {
  report_times("Seasonal influenza model, against hhh4()", target = 20, seconds(
    fit_flu_hhh4(), fit_flu(),
    rounds = 3, each = c(1, 5)
  ))
  report_times("The same with three random effects", target = 20, seconds(
    fit_flu_hhh4(random = TRUE), fit_flu(random = TRUE),
    rounds = 1, each = c(1, 3)
  ))
  report_times("A factor of 140 districts, against by_unit", target = 1, at_most = TRUE, seconds(
    poisar(training ~ own(1) + endemic(~ season(52) + district), family = "negbin", common = TRUE),
    poisar(
      training ~ own(1) + endemic(~ season(52)),
      family = "negbin", by_unit = "endemic_(Intercept)"
    )
  ))
}

# The mean log score of one-step forecasts.
held_out_score <- function(fit, ...) {
  mean(suppressMessages(quietly(backtest(fit, ...)))$scores$log)
}

influenza <- function() {
  models <- expand.grid(decays = c(FALSE, TRUE), random = c(FALSE, TRUE))
  for (k in seq_len(nrow(models))) {
    fit <- fit_flu(models$decays[k], models$random[k])
    models$loglik[k] <- c(stats::logLik(fit))
    models$gab[k] <- held_out_score(fit, newdata = flu[313:416, ], every = 104)
    models$hhh4[k] <- if (models$decays[k]) NA else hhh4_score(fit_flu_hhh4(models$random[k]))
  }
  print(models, digits = 7, row.names = FALSE)
}

hhh4_score <- function(fit) {
  means <- surveillance::meanHHH(fit$coefficients, stats::terms(fit), subset = 313:416)$mean
  size <- exp(fit$coefficients[["-log(overdisp)"]])
  -mean(stats::dnbinom(flu@observed[313:416, ], size, mu = means, log = TRUE))
}

# The candidates for the benchmarks of Bracher and Held (2022). The first is their model with
# geometric lags. The others change it in one or more of these ways: a second harmonic in the rate,
# a second harmonic in the endemic term, a term with a short memory, a dispersion for each unit, and
# the log link.
candidates <- function(panel) {
  past <- if (panel) quote(net(power_law(D), normalise = "source")) else quote(own(1))
  choices <- expand.grid(
    rate = 1:2, endemic = 1:2, short = 0:1, dispersion = c(0, 1[panel]), log = c(FALSE, TRUE)
  )
  choices <- choices[!choices$log | choices$rate == 1, ]
  lapply(seq_len(nrow(choices)), function(k) {
    choice <- choices[k, ]
    waves <- bquote(season(52, .(choice$endemic)))
    if (panel) waves <- bquote(.(waves) + christmas)
    terms <- bquote(epidemic(decay(.(past)), ~ season(52, .(choice$rate))) + endemic(~ .(waves)))
    if (choice$log) terms <- bquote(decay(.(past)) + .(waves))
    if (choice$short) terms <- bquote(.(terms) + own(1))
    levels <- if (choice$log) "omega" else c("gamma1_D_(Intercept)", "endemic_(Intercept)")
    list(
      formula = eval(bquote(y ~ .(terms))), link = if (choice$log) "log" else "identity",
      by_unit = if (panel) c(levels, "dispersion"[choice$dispersion])
    )
  })
}

# Each model is fitted again every week. The choice among the candidates sees only the first window.
published_row <- function(name, held_out) {
  series <- get(load(file.path(Sys.getenv("GAB_SURVEILLANCE"), paste0(name, ".rda"))))
  panel <- ncol(series@observed) > 1
  fit_to <- function(model, weeks) {
    data <- list(
      y = series@observed[weeks, ], D = series@neighbourhood + 1, christmas = weeks %% 52 <= 1
    )
    quietly(poisar(model$formula, data, NULL, model$link, "negbin", by_unit = model$by_unit))
  }
  score <- function(model) {
    held_out_score(fit_to(model, seq_len(max(held_out))), initial = min(held_out) - 1, every = 1)
  }
  models <- candidates(panel)
  first_window <- seq_len(min(held_out) - 1)
  best <- models[[which.min(vapply(models, function(x) stats::AIC(fit_to(x, first_window)), 0))]]
  cat(sprintf(
    "%-9s geometric lags %.4f; lowest AIC %.4f\n  %s\n  %s link; by unit: %s\n",
    name, score(models[[1]]), score(best), deparse1(best$formula), best$link, toString(best$by_unit)
  ))
}

published <- function() {
  if (!dir.exists(Sys.getenv("GAB_SURVEILLANCE"))) {
    return(message("Set GAB_SURVEILLANCE to run the published benchmarks."))
  }
  published_row("noroBE", 208:364)
  published_row("rotaBE", 208:364)
  published_row("dengueSJ", 989:1196)
}

# By how much the best of 12 random starts beats the default fit.
shortfall <- function(seed, terms, by_unit = character()) {
  set.seed(seed)
  data <- study$draw_epidemic(
    sample(c(50, 150), 1), sample(c(6, 12), 1), seed, stats::runif(1, 0.5, 3),
    rate = sample(c(0, 0.5), 1)
  )
  formula <- eval(bquote(y ~ .(terms) + endemic(~ season(12) + offset(log(size)))))
  fit_from <- function(start) {
    quietly(poisar(formula, data, family = "negbin", by_unit = by_unit, start = start))
  }
  fit <- fit_from(NULL)
  names <- colnames(stats::coef(fit, matrix = TRUE))
  others <- replicate(12, {
    start <- stats::setNames(stats::rnorm(length(names), 0, 0.3), names)
    start[grepl("Intercept", names)] <- stats::runif(3, -3, 0)
    start[grepl("decay|beta|dispersion", names)] <- stats::runif(1, 0, 0.95)
    start["power_D"] <- stats::runif(1, -1, 5)
    stats::logLik(fit_from(start))
  })
  max(others) - c(stats::logLik(fit))
}

maxima <- function() {
  withr::local_options(gab.threads = 1)
  others <- quote(net(power_law(D), normalise = "source"))
  plain <- bquote(epidemic(own(1), ~ season(12)) + epidemic(.(others), ~ season(12)))
  models <- list(
    `no memory` = plain, feedback = bquote(.(plain) + feedback(1)),
    `two decays` = bquote(epidemic(decay(own(1)), ~ season(12)) + epidemic(decay(.(others))))
  )
  report <- function(name, ...) {
    gaps <- unlist(in_parallel(seq_len(replications(40)), shortfall, ...))
    cat(sprintf(
      "%-18s %d of %d missed, by up to %.2g\n", name, sum(gaps > 0.001), length(gaps), max(gaps)
    ))
  }
  for (name in names(models)) report(name, models[[name]])
  report("intercepts by unit", plain, c("gamma1_D_(Intercept)", "endemic_(Intercept)"))
}

sections <- list(speed = speed, influenza = influenza, published = published, maxima = maxima)
for (section in chosen(sections)) section()
