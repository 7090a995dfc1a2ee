package textin

import (
	"bytes"
	"strings"
)

const exportAsText = "export the data as CSV, LIBSVM or MatrixMarket text"

// foreignFormats are files that people mistake for data, by their magic bytes.
var foreignFormats = []struct {
	offset      int
	magic, what string
}{
	{0, "PK\x03\x04", "a spreadsheet (.xlsx, .ods) or a zip archive; unpack it, or " + exportAsText},
	{0, "\xd0\xcf\x11\xe0", "an Excel spreadsheet (.xls); " + exportAsText},
	{257, "ustar", "a tar archive; unpack it (tar xf) and name the data file inside"},
	{0, "7z\xbc\xaf", "a 7-Zip archive; unpack it first"},
	{0, "%PDF-", "a PDF document; " + exportAsText},
	{0, "\x93NUMPY", "a NumPy array, where text is needed"},
	{0, "MATLAB 5", "a MATLAB file; " + exportAsText},
	{0, "PAR1", "a Parquet file; " + exportAsText},
	{0, "version https://git-lfs", "a Git LFS pointer, not the data; run git lfs pull"},
}

func refuseForeign(head []byte) error {
	for _, format := range foreignFormats {
		if len(head) > format.offset && bytes.HasPrefix(head[format.offset:], []byte(format.magic)) {
			return Errorf(ErrSyntax, "this is %s", format.what)
		}
	}
	start := strings.ToLower(string(bytes.TrimSpace(head)))
	for _, tag := range []string{"<!doctype", "<html", "<head", "<?xml", "<!--", "<body"} {
		if strings.HasPrefix(start, tag) {
			return Errorf(ErrSyntax, "this is an HTML or XML page, probably the error page of a failed download; fetch the file again")
		}
	}
	if bytes.IndexByte(head, 0) >= 0 {
		return Errorf(ErrSyntax, "this is a binary file, not text; %s", exportAsText)
	}
	return nil
}

// IsMatrixMarket reports whether the text opens as a MatrixMarket file does.
func (s *Stream) IsMatrixMarket() bool {
	return bytes.HasPrefix(bytes.TrimLeftFunc(s.Head(), isSpace), []byte("%"))
}

// HasBanner reports whether the head of a text has a MatrixMarket banner.
func HasBanner(head []byte) bool { return bytes.Contains(bytes.ToLower(head), []byte("%matrixmarket")) }
