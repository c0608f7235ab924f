# irace on one task. It prints each run that it wants, and reads the run's cost from standard input.
# Arguments: the runs it may spend, its seed, the number of problems, and its statistical test.
suppressPackageStartupMessages(library(irace))

arguments <- commandArgs(trailingOnly = TRUE)
answers <- file("stdin", open = "r")

say <- function(words, setting) {
  cat(words, paste0(names(setting), "=", unlist(setting)), "\n")
  flush(stdout())
}

run <- function(experiment, scenario) {
  setting <- experiment$configuration
  say(c("run", experiment$instance, experiment$seed), setting[!startsWith(names(setting), ".")])
  list(cost = as.numeric(readLines(answers, n = 1)))
}

elites <- irace(list(
  parameters = readParameters("parameters.txt"),
  configurationsFile = "start.txt",
  maxExperiments = as.integer(arguments[1]),
  seed = as.integer(arguments[2]),
  instances = as.character(seq_len(as.integer(arguments[3])) - 1),
  targetRunner = run,
  testType = arguments[4],
  logFile = "",
  quiet = TRUE
))
say(c("winner", 0, 0), removeConfigurationsMetaData(elites[1, , drop = FALSE]))
