//go:build !unix

package main

// ownCPU stands in for the CPU time where the system does not give it.
func ownCPU() float64 { return wallClock() }
