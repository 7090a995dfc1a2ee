package testenv

import (
	"bytes"
	"encoding/binary"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/sparsefit/sparsefit/internal/atomicfile"
)

// Packed returns text compressed as a file with that ending would be.
func Packed(t testing.TB, ending, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "packed"+ending)
	Check(t, atomicfile.Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}))
	packed, err := os.ReadFile(path)
	Check(t, err)
	return string(packed)
}

// Endings select each compression.
var Endings = []string{".gz", ".zst", ".bz2", ".xz"}

// AsSaved returns the ways in which people's tools save a text that has LF line
// ends and single spaces. comment starts a comment line in its format.
func AsSaved(t testing.TB, text, comment string) map[string]string {
	wide := func(order binary.ByteOrder, text string) string {
		var out bytes.Buffer
		Check(t, binary.Write(&out, order, utf16.Encode([]rune(text))))
		return out.String()
	}
	first, rest, _ := strings.Cut(text, "\n")
	forms := map[string]string{
		"byte-order mark":     "\ufeff" + text,
		"UTF-16 LE":           wide(binary.LittleEndian, "\ufeff"+strings.ReplaceAll(text, "\n", "\r\n")),
		"UTF-16 BE":           wide(binary.BigEndian, "\ufeff"+text),
		"UTF-16 without mark": wide(binary.LittleEndian, text),
		"legacy comment":      first + "\n" + comment + " caf\xe9 \x93x\x94: 1:2\n" + rest,
		"CRLF":                strings.ReplaceAll(text, "\n", "\r\n"),
		"CR":                  strings.ReplaceAll(text, "\n", "\r"),
		"no final newline":    strings.TrimSuffix(text, "\n"),
		"blank lines":         "\n" + strings.ReplaceAll(text, "\n", "\n \t\n\n"),
		"tabs":                strings.ReplaceAll(text, " ", "\t"),
		"runs of spaces":      strings.NewReplacer(" ", "   ", "\n", "  \n  ").Replace(text),
		"no-break spaces":     strings.ReplaceAll(text, " ", "\u00a0"),
		"Latin-1 spaces":      strings.ReplaceAll(text, " ", "\xa0"),
		"long lines":          strings.ReplaceAll(text, "\n", strings.Repeat(" ", 300_000)+"\n"),
		"DOS end mark":        text + "\x1a",
		"packed twice":        Packed(t, ".gz", Packed(t, ".xz", text)),
	}
	for _, ending := range Endings {
		forms[ending] = Packed(t, ending, text)
		forms[ending+" in two members"] = Packed(t, ending, text[:len(text)/2]) + Packed(t, ending, text[len(text)/2:])
	}
	return forms
}
