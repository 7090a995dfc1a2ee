//go:build unix

package atomicfile

import (
	"io/fs"
	"os"
	"syscall"
)

// copyOwner gives file the user and group of older, and reports whether it has them.
func copyOwner(file *os.File, older fs.FileInfo) bool {
	info, err := file.Stat()
	if err != nil {
		return false
	}
	has, known := info.Sys().(*syscall.Stat_t)
	want, wantKnown := older.Sys().(*syscall.Stat_t)
	if !known || !wantKnown || has.Uid == want.Uid && has.Gid == want.Gid {
		return true
	}
	return file.Chown(int(want.Uid), int(want.Gid)) == nil
}
