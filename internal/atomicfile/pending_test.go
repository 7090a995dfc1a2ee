//go:build unix

package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func fresh(w io.Writer) error {
	_, err := io.WriteString(w, "new")
	return err
}

// holds checks a file's text, and that no temporary file is left beside it.
func holds(t *testing.T, path, want string) {
	t.Helper()
	got, err := os.ReadFile(path)
	left, _ := filepath.Glob(filepath.Join(filepath.Dir(path), ".sparsefit-*"))
	if string(got) != want || left != nil {
		t.Errorf("%s holds %q (%v), want %q; left behind: %v", path, got, err, want, left)
	}
}

func TestDanglingLinksAreWrittenThrough(t *testing.T) {
	dir := t.TempDir()
	must(t, os.MkdirAll(dir+"/store/deep", 0o777))
	must(t, os.Symlink("store/deep", dir+"/short"))
	must(t, os.Symlink("../v2.json", dir+"/store/deep/next"))
	must(t, os.Symlink("short/next", dir+"/latest"))
	must(t, Write(dir+"/latest", fresh))
	holds(t, dir+"/store/v2.json", "new")
	_, err := os.Readlink(dir + "/latest")
	must(t, err)

	must(t, os.Symlink("loop", dir+"/loop"))
	if Write(dir+"/loop", fresh) == nil {
		t.Error("a loop of links was replaced")
	}
}

func TestOwnerIsKept(t *testing.T) {
	const user, group = 1234, 4321
	path := t.TempDir() + "/theirs"
	must(t, os.WriteFile(path, []byte("old"), 0o640))
	if os.Chown(path, user, group) != nil {
		t.Skip("only root can make another user's file")
	}
	must(t, Write(path, fresh))
	holds(t, path, "new")
	var stat syscall.Stat_t
	must(t, syscall.Stat(path, &stat))
	if stat.Uid != user || stat.Gid != group {
		t.Errorf("the owner is %d:%d", stat.Uid, stat.Gid)
	}
}

func TestFileThatCannotBeGivenAwayIsOverwritten(t *testing.T) {
	path := t.TempDir() + "/theirs"
	must(t, os.WriteFile(path, []byte("old and long"), 0o666))
	file, err := create(path)
	must(t, err)
	file.foreign = true
	must(t, write(file, path, fresh))
	holds(t, path, "new")
	if after, err := os.Stat(path); err != nil || !os.SameFile(after, file.older) {
		t.Errorf("the file was replaced: %v", err)
	}
}

func TestFileSystemWithoutLinks(t *testing.T) {
	path := t.TempDir() + "/m.json"
	file, err := create(path)
	must(t, err)
	defer file.discard()
	if file.temp != "" {
		t.Skip("there are no unnamed files here")
	}
	must(t, fresh(file))
	must(t, file.name(func(*os.File, string) error { return errors.ErrUnsupported }))
	must(t, file.commit())
	holds(t, path, "new")
}

func TestOpenDescriptorIsAppendedTo(t *testing.T) {
	path := t.TempDir() + "/log"
	must(t, os.WriteFile(path, []byte("old "), 0o666))
	log, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	must(t, err)
	must(t, Write(fmt.Sprint("/dev/fd/", log.Fd()), fresh))
	must(t, log.Close())
	holds(t, path, "old new")
}
