// Package testenv holds what the tests of several packages share.
package testenv

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Data returns the path of a public data file, or skips the test if
// SPARSEFIT_DATA does not name the folder that holds them.
func Data(t testing.TB, name string) string {
	t.Helper()
	dir := os.Getenv("SPARSEFIT_DATA")
	if dir == "" {
		t.Skip("set SPARSEFIT_DATA to run the tests on public data")
	}
	return filepath.Join(dir, name)
}

// Check ends the test on an error.
func Check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// WantError fails the test unless err mentions every one of the phrases.
func WantError(t testing.TB, err error, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("got error %v, want one with %q", err, phrase)
		}
	}
}

// Thorough reports whether SPARSEFIT_THOROUGH asks the property tests for many
// more cases than a quick run has time for.
func Thorough() bool { return os.Getenv("SPARSEFIT_THOROUGH") != "" }
