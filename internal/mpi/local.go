package mpi

import "strconv"

// Transport is how Open MPI's ranks on one machine reach each other.
type Transport string

// The transports that tests and benchmarks use.
const (
	SharedMemory Transport = "self,vader"
	Loopback     Transport = "self,tcp"
)

// LocalJob returns the arguments of Open MPI's mpirun that keep a job on this machine.
// They also work as root, and with more ranks than cores.
func LocalJob(transport Transport, ranks int) []string {
	return []string{"--quiet", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none",
		"--mca", "plm", "isolated", "--mca", "ras", "^slurm,gridengine,tm,lsf",
		"--mca", "pml", "ob1", "--mca", "btl", string(transport),
		"--mca", "btl_tcp_if_include", "lo", "--mca", "oob_tcp_if_include", "lo",
		"--mca", "mpi_yield_when_idle", "1", "-n", strconv.Itoa(ranks)}
}
