# Computes data/sp100.rda. From the root of the repository:
#
#   Rscript data-raw/sp100.R <folder>
#
# The folder holds two files, which may not be redistributed; `?sp100` gives their sources.
# - prices.csv: a `date` column, then each ticker's adjusted closes, from 2011-12-30.
# - F-F_Research_Data_5_Factors_2x3_daily.csv: the daily factors in percent, as published.

folder <- commandArgs(trailingOnly = TRUE)
files <- file.path(folder, c("prices.csv", "F-F_Research_Data_5_Factors_2x3_daily.csv"))
if (length(folder) != 1 || !all(file.exists(files)) || !dir.exists("data-raw")) {
  stop(
    "Run `Rscript data-raw/sp100.R <folder>` from the root of the repository, with a folder that ",
    "holds prices.csv and F-F_Research_Data_5_Factors_2x3_daily.csv.",
    call. = FALSE
  )
}

# `tail_events()` is plain R, so it runs from the sources with nothing compiled or installed.
gab <- new.env()
for (file in list.files("R", "^(utils|data)-", full.names = TRUE)) {
  sys.source(file, gab)
}

prices <- as.matrix(read.csv(files[1], row.names = "date", check.names = FALSE))
prices <- prices[rownames(prices) <= "2025-12-26", ]
returns <- prices[-1, ] / prices[-nrow(prices), ] - 1

# The table, whose first heading is empty, lies between title lines and a copyright line.
table_lines <- grep("^([0-9]{8})?,", readLines(files[2]), value = TRUE)
factors <- read.csv(text = table_lines, row.names = 1) / 100

sp100 <- gab$tail_events(returns, factors, riskfree = "RF", prob = 0.05, until = "2022-12-31")

stopifnot(
  identical(dim(sp100), c(3517L, 94L)),
  sum(sp100[1:2768, ]) == 13066,
  sum(sp100[-(1:2768), ]) == 6115
)
dir.create("data", showWarnings = FALSE)
save(sp100, file = "data/sp100.rda", compress = "xz")
