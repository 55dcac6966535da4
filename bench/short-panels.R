# Units that differ: random effects, the bias correction, and the note in summary().
#
#   Rscript bench/short-panels.R [recovery] [correction] [detection] [speed]
#
# tests/testthat/helper-random.R simulates in plain R. GAB_REPLICATIONS sets the replications. The
# claims benchmark reads `fremotor2freq9907b` of the package CASdatasets, from the file that
# GAB_CLAIMS names. Without that file it simulates policies of the same shape.

source("bench/helpers.R")
study <- new.env()
for (part in c("oracle", "random")) source(sprintf("tests/testthat/helper-%s.R", part), study)

percent <- function(share) round(100 * mean(share), 1)

# A design fails if its coverage is outside 92% to 97% by more than the Monte Carlo error, and its
# fits do not warn.
recovery_row <- function(design) {
  results <- in_parallel(seq_len(replications(300)), study$recover_random, design)
  part <- function(name) do.call(rbind, lapply(results, `[[`, name))
  covered <- colMeans(part("covered"))
  warned <- nzchar(part("warning"))
  slack <- 2 * sqrt(0.05 * 0.95 / length(results))
  data.frame(
    design,
    bias = round(max(abs(colMeans(part("error"))) / apply(part("error"), 2, stats::sd)), 2),
    lowest = percent(min(covered)), highest = percent(max(covered)), warned = percent(warned),
    fails = any(covered < 0.92 - slack | covered > 0.97 + slack) && mean(warned) < 0.9
  )
}

# The mean estimate of alpha1, whose true value is 0.5, in a probit with an intercept for each unit.
correction_row <- function(design) {
  truth <- c(omega = design$omega, alpha1 = 0.5, sd_omega = design$spread)
  results <- in_parallel(seq_len(replications(40)), function(seed) {
    data <- study$draw_uneven(design$units, design$periods, truth, "probit", seed = seed)
    quietly({
      fit <- gab(y ~ own(1), data, link = "probit", by_unit = "omega")
      corrected <- bias_correct(fit, 20, seed)
      random <- gab(y ~ own(1) + initial(), data, link = "probit", random = "omega")
      ends <- confint(corrected, "alpha1")
    })
    c(
      unchanging = mean(fit$status$degenerate), by_unit = coef(fit)[["alpha1"]],
      corrected = coef(corrected)[["alpha1"]], covered = ends[1] <= 0.5 && 0.5 <= ends[2],
      random = coef(random)[["alpha1"]]
    )
  })
  data.frame(design, t(round(rowMeans(do.call(cbind, results)), 3)))
}

# How often summary() of a pooled logit with own(1) and feedback(1) says that units differ.
detection_row <- function(design) {
  truth <- c(omega = -1 + design$beta, alpha1 = 0.7, beta1 = design$beta, sd_omega = design$spread)
  noted <- in_parallel(seq_len(replications(200)), function(seed) {
    data <- study$draw_uneven(design$units, design$periods, truth, seed = seed)
    fit <- quietly(gab(y ~ own(1) + feedback(1), data, link = "logit", common = TRUE))
    any(grepl("Units differ", quietly(summary(fit))$notes))
  })
  data.frame(design, noted = percent(unlist(noted)))
}

union_rows <- function() {
  men <- get(utils::data("Males", package = "plm", envir = environment()))
  men <- transform(men, union = 1 * (men$union == "yes"), married = 1 * (men$married == "yes"))
  men$last <- stats::ave(men$union, men$nr, FUN = function(y) c(NA, y[-length(y)]))
  men$first <- stats::ave(men$union, men$nr, FUN = function(y) y[1])
  men$mean_married <- stats::ave(men$married, men$nr)
  men
}

claim_rows <- function() {
  if (file.exists(Sys.getenv("GAB_CLAIMS"))) {
    claims <- get(load(Sys.getenv("GAB_CLAIMS")))
    claims$Year <- as.integer(as.character(claims$Year))
    return(claims[claims$Year < 2007, ])
  }
  set.seed(1)
  years <- sample(8, 70000, TRUE)
  policy <- rep(seq_along(years), years)
  claims <- data.frame(
    IDpol = policy, Year = sequence(years, 2007 - years), Expo = pmin(runif(policy, 0.1, 4), 1),
    VehPower = factor(sample(8, 70000, TRUE))[policy]
  )
  rates <- exp(stats::rnorm(70000, -2.3))
  claims$NbClaim <- stats::rpois(length(policy), claims$Expo * rates[policy])
  claims
}

speed <- function() {
  men <- union_rows()
  ours <- union ~ own(1) + married + initial() + unit_mean(married) + factor(year)
  theirs <- union ~ last + married + first + mean_married + factor(year) + (1 | nr)
  # glmer() gets a fresh process, where it fails less often. Its default optimiser is slower still.
  other <- callr::r(args = list(theirs, men), function(formula, men) {
    control <- lme4::glmerControl("bobyqa")
    family <- stats::binomial("probit")
    system.time(lme4::glmer(formula, men, family, nAGQ = 20, control = control))[["elapsed"]]
  })
  report_times("Union model, against glmer(nAGQ = 20)", target = 50, c(other, seconds(
    suppressMessages(gab(ours, men, c("nr", "year"), "probit", random = "omega"))
  )))
  claims <- claim_rows()
  ours <- NbClaim ~ VehPower + I(Year - 2003) + offset(log(Expo))
  report_times("Claims model, against glmmTMB", target = 20, seconds(
    glmmTMB::glmmTMB(stats::update(ours, . ~ . + (1 | IDpol)), claims, stats::poisson),
    poisar(ours, claims, c("IDpol", "Year"), "log", random = "omega"),
    rounds = 3, each = c(1, 3)
  ))
}

by_design <- function(designs, row) {
  withr::local_options(gab.threads = 1)
  rows <- lapply(seq_len(nrow(designs)), function(k) row(as.list(designs[k, ])))
  print(do.call(rbind, rows), row.names = FALSE)
}

sections <- list(
  recovery = function() by_design(study$random_designs(), recovery_row),
  correction = function() {
    by_design(row = correction_row, data.frame(
      units = c(300, 500, 500, 500, 500), periods = c(20, 9, 5, 9, 20),
      omega = c(-0.3, -0.3, -0.3, -1.5, -1.5), spread = c(0.5, 0.5, 0.5, 1.2, 1.2)
    ))
  },
  detection = function() {
    by_design(row = detection_row, data.frame(
      units = c(1000, 1000, 1000, 200, 1000, 1000, 200), periods = c(10, 10, 25, 10, 10, 25, 10),
      beta = c(0, 0.5, 0.8, 0.5, 0, 0.5, 0), spread = c(0, 0, 0, 0, 1, 0.4, 1)
    ))
  },
  speed = speed
)
tables <- lapply(chosen(sections), function(section) section())
if (any(tables$recovery$fails)) stop("A design undercovers without a warning.", call. = FALSE)
