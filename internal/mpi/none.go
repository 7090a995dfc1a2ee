//go:build !mpi

package mpi

import "errors"

// Start fails in this build.
func Start() (World, error) {
	return nil, errors.New("this fit was built without MPI; install an MPI library with its pkg-config file " +
		"(Debian: openmpi-bin libopenmpi-dev pkg-config), and build with: go install -tags mpi ./cmd/fit")
}
