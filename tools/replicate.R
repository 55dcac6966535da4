# Installs the package and repeats the empirical section of Bykhovskaya and Meddahi (2026).
#
#   Rscript tools/replicate.R [folder]
#
# Prints the paper's tables beside ours, and writes its figures to the folder (default: output).

if (!file.exists("tools/setup.R")) stop("Run this from the repository's root.", call. = FALSE)
source("tools/setup.R")

# Fit the interactive model with `own()` (`full`) and without (`no_own`). Each is a list of two
# fits, from the `local` and the `global` search.
fit_interactive <- function(train) {
  fit_both_ways <- function(formula, start) {
    list(
      local = gab::gab(formula, start = start, control = gab::gab_control(search = "local")),
      global = gab::gab(formula)
    )
  }
  list(
    full = fit_both_ways(
      train ~ own(1) + cross(1) + feedback(1),
      start = c(omega = 0.0105, alpha1 = 0.14, gamma1 = 0.35, beta1 = 0.3)
    ),
    no_own = fit_both_ways(
      train ~ cross(1) + feedback(1),
      start = c(omega = 0.0105, gamma1 = 0.49, beta1 = 0.3)
    )
  )
}

# Forecast each day of `test` from the earlier days of `events`, with the paper's four models. Model
# 1 has two forecasts, from the `local` and `global` `fits`. `total` is the Poisson fit to the daily
# total.
forecast_held_out <- function(events, test, fits, total) {
  days <- match(rownames(test), rownames(events))
  homogeneous <- gab::as_gab(total, units = ncol(events))
  yesterday <- events[days - 1, ]
  rownames(yesterday) <- rownames(test)
  c(
    lapply(fits, predict, newdata = test),
    list(
      poisson = predict(homogeneous, newdata = events)[days, ],
      constant = 0.05,
      yesterday = yesterday
    )
  )
}

# Print the paper's figures above ours. `published` holds text, as the paper prints it, and `ours`
# is a named list of rows of text.
print_comparison <- function(title, published, ours) {
  labels <- c(local = "ours, local search", global = "ours, global search", only = "ours")
  rows <- rbind(published, do.call(rbind, ours))
  rownames(rows) <- paste0("  ", format(c("published", labels[names(ours)]), width = 20))
  cat("\n", title, "\n", sep = "")
  print(rows, quote = FALSE, right = TRUE, print.gap = 2)
}

# Print the paper's table of estimates.
print_estimates <- function(fits, total) {
  cells <- function(estimates, fit) c(sprintf("%.4f", estimates), sprintf("%.3f", logLik(fit)))
  across_stocks <- function(fit) {
    estimates <- coef(fit, matrix = TRUE)
    cells(c(sum(estimates[, "omega"]), colMeans(estimates)), fit)
  }
  print_comparison(
    "Interactive GAB: the sum of omega, and means across stocks",
    c(sum = "0.37", omega = "0.004", alpha = "0.03", gamma = "0.18", beta = "0.71", logLik = ""),
    lapply(fits$full, across_stocks)
  )
  print_comparison(
    "Interactive GAB with alpha = 0",
    c(sum = "0.51", omega = "0.005", gamma = "0.24", beta = "0.65", logLik = ""),
    lapply(fits$no_own, across_stocks)
  )
  print_comparison(
    "Aggregated Poisson: the paper's c and gamma are our omega and alpha1",
    c(c = "0.2", gamma = "0.2", beta = "0.75", logLik = ""),
    list(only = cells(coef(total)[c("omega", "alpha1", "beta1")], total))
  )
}

# Print the paper's table of forecast errors and its Diebold-Mariano test, from daily losses.
print_forecast_errors <- function(losses) {
  model_1 <- losses[c("local", "global")]
  others <- vapply(losses[c("poisson", "constant", "yesterday")], mean, 0)
  print_comparison(
    "Out-of-sample MSE (1: interactive GAB, 2: Poisson, 3: always 5%, 4: same as yesterday)",
    c(`Model 1` = "0.0789", `Model 2` = "0.0791", `Model 3` = "0.0805", `Model 4` = "0.154"),
    lapply(model_1, function(loss) sprintf("%.6f", c(mean(loss), others)))
  )
  print_comparison(
    "Diebold-Mariano test of Model 1 against Model 2, with 5 lags",
    c(DM = "-2.08", p = "0.004"),
    lapply(model_1, function(loss) {
      test <- gab::dm_test(loss, losses$poisson, lags = 5)
      sprintf(c("%.3f", "%.4f"), c(test$statistic, test$p.value))
    })
  )
}

print_notes <- function() {
  notes <- c(
    "The local search starts from beta = 0.3. Some stocks have several local maxima in beta, so it
     can stop below the global maximum. We have neither the authors' data nor their code.",
    "Model 3 has no parameters, so its gap of 0.0002 to the published MSE comes from the data.",
    "The published DM statistic and p-value do not match: -2.08 gives a two-sided p of 0.038."
  )
  writeLines(c("", "Notes", strwrap(paste("-", notes), width = 80, indent = 2, exdent = 4)))
}

# Write the figure that `code` draws to a PNG file, and print the file's path.
write_png <- function(folder, name, code) {
  path <- file.path(folder, paste0(name, ".png"))
  grDevices::png(path, width = 9, height = 6, units = "in", res = 150)
  on.exit(grDevices::dev.off())
  force(code)
  cat("  ", path, "\n", sep = "")
}

# Fit, forecast, print the tables and write the figures. `events` has ISO dates as row names.
replicate_paper <- function(events, folder) {
  train <- events[rownames(events) < "2023", ]
  test <- events[rownames(events) >= "2023", ]
  fits <- fit_interactive(train)
  total <- gab::poisar(rowSums(train) ~ own(1) + feedback(1))
  forecasts <- forecast_held_out(events, test, fits$full, total)

  print_estimates(fits, total)
  print_forecast_errors(lapply(forecasts, function(forecast) gab::forecast_loss(test, forecast)))
  print_notes()

  cat("\nFigures, from the global search\n")
  write_png(folder, "events", plot(fits$full$global))
  write_png(folder, "estimates", plot(fits$full$global, "estimates"))
  in_sample <- gab::compare_totals(fits$no_own$global, total)
  write_png(folder, "in-sample", plot(in_sample, main = "In sample: GAB with alpha = 0"))
  held_out <- gab::compare_totals(fits$full$global, total, newdata = test)
  write_png(folder, "out-of-sample", plot(held_out, main = "Out of sample: full GAB"))
}

folder <- c(commandArgs(trailingOnly = TRUE), "output")[1]
dir.create(folder, recursive = TRUE, showWarnings = FALSE)
if (!dir.exists(folder)) stop("Cannot create the folder ", folder, ".", call. = FALSE)
set_up_gab(lib = writable_library())
replicate_paper(gab::sp100, folder)
