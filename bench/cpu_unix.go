//go:build unix

package main

import (
	"syscall"
	"time"
)

// ownCPU returns the seconds that this process has spent on any core.
func ownCPU() float64 {
	var usage syscall.Rusage
	check(syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
}
