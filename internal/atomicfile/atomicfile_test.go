package atomicfile_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"github.com/sparsefit/sparsefit/internal/atomicfile"
	"github.com/sparsefit/sparsefit/internal/testenv"
)

func holds(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %d bytes (%v), want %q", path, len(got), err, want)
	}
}

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func TestOldFileSurvivesUntilTheNewOneIsWhole(t *testing.T) {
	dir := t.TempDir()
	path, failure := filepath.Join(dir, "out"), errors.New("no more")
	testenv.Check(t, atomicfile.Write(path, text("old")))
	err := atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(make([]byte, 1<<20))
		holds(t, path, "old") // as a kill at this moment would leave it
		return errors.Join(err, failure)
	})
	if testenv.Check(t, atomicfile.Check(path)); !errors.Is(err, failure) {
		t.Errorf("got %v, want the writer's error", err)
	}
	holds(t, path, "old")
	if entries, _ := os.ReadDir(dir); len(entries) != 1 {
		t.Errorf("left behind: %v", entries)
	}
}

func TestLinksAndModesAreKept(t *testing.T) {
	dir := t.TempDir()
	target, link := filepath.Join(dir, "target"), filepath.Join(dir, "link")
	testenv.Check(t, os.WriteFile(target, []byte("old"), 0o600))
	if err := os.Symlink(target, link); err != nil {
		t.Skip(err)
	}
	before, err := os.Stat(target)
	testenv.Check(t, err)
	testenv.Check(t, atomicfile.Write(link, text("new")))
	holds(t, target, "new")
	if after, err := os.Stat(target); err != nil || after.Mode() != before.Mode() {
		t.Errorf("the mode was %v and is %v, %v", before.Mode(), after, err)
	}
}

func TestFailuresNameTheFileAndCause(t *testing.T) {
	dir := t.TempDir()
	testenv.WantError(t, atomicfile.Check(filepath.Join(dir, "missing", "m.json")), "m.json", "create the folder")
	testenv.WantError(t, atomicfile.Check(dir), "is a folder")
	if _, err := os.Stat("/dev/full"); err == nil {
		testenv.WantError(t, atomicfile.Write("/dev/full", text("x")), "/dev/full", "no space")
	}
}
