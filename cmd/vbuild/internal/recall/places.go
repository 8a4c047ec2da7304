package recall

import (
	"bytes"
	"context"
	"slices"
	"strings"

	"vbuild.dev/vbuild/internal/aside"
	"vbuild.dev/vbuild/internal/jsontext"
	"vbuild.dev/vbuild/internal/logical"
)

// Two things of a SKU name folders of this machine: compile_commands.json, and
// the command that starts it. They are stored with blanks for those folders.

func isRelocated(label, name string) bool {
	return strings.HasSuffix(name, "/compile_commands.json") && name == folderOf(label)+"/compile_commands.json"
}

// place is a folder of this machine, and the blank that stands for it. Neither JSON nor a command holds a NUL.
type place struct{ host, blank string }

// places are ordered so that a folder comes before those that hold it.
type places []place

func (m *Memory) places(ctx context.Context, repositories []string) places {
	all := places{{m.OutputDir, "\x00outputs\x00"}, {m.Engine.Workspace(), "\x00workspace\x00"}}
	for _, folder := range repositories {
		if host, _, err := m.Engine.Locate(aside.With(ctx), folder); err == nil && host != "" {
			all = append(all, place{host, "\x00" + folder + "\x00"})
		}
	}
	slices.SortStableFunc(all, func(a, b place) int { return len(b.host) - len(a.host) })
	return all
}

func repositoriesIn(questions []string) (folders []string) {
	for _, question := range questions {
		file, ok := strings.CutPrefix(question, askSource)
		if label, isLabel := strings.CutPrefix(question, askLabel); isLabel {
			file, ok = logical.Folder(label), true
		}
		if name, external := logical.Repository(file); ok && external {
			folders = append(folders, logical.External+name)
		}
	}
	slices.Sort(folders)
	return slices.Compact(folders)
}

func (p place) escaped() []byte {
	quoted := jsontext.AppendString(nil, p.host)
	return quoted[1 : len(quoted)-1]
}

// opensPath tells whether JSON text ends where a word's path begins.
func opensPath(text []byte) bool {
	switch string(text[bytes.LastIndexByte(text, '"')+1:]) {
	case "", "-I", "-iquote", "-isystem", "-Wa,-I":
		return true
	}
	return false
}

// blank takes the folders out of JSON text.
func (all places) blank(text []byte) []byte {
	hosts := make([][]byte, len(all))
	for i, p := range all {
		hosts[i] = p.escaped()
	}
	out := make([]byte, 0, len(text))
	// A path starts at its word's first slash.
	for slash := bytes.IndexByte(text, '/'); slash >= 0; slash = bytes.IndexByte(text, '/') {
		out, text = append(out, text[:slash]...), text[slash:]
		for i, host := range hosts {
			if rest, ok := bytes.CutPrefix(text, host); ok && len(rest) > 0 && (rest[0] == '/' || rest[0] == '"') && opensPath(out) {
				out, text = append(out, all[i].blank...), rest
				break
			}
		}
		end := bytes.IndexByte(text, '"') + 1
		if end == 0 {
			break
		}
		out, text = append(out, text[:end]...), text[end:]
	}
	return append(out, text...)
}

func (all places) fill(text []byte) []byte {
	hosts := map[string][]byte{}
	for _, p := range all {
		hosts[strings.Trim(p.blank, "\x00")] = p.escaped()
	}
	out, inBlank := make([]byte, 0, 2*len(text)), false
	for part := range bytes.SplitSeq(text, []byte{0}) {
		if inBlank {
			part = hosts[string(part)]
		}
		out, inBlank = append(out, part...), !inBlank
	}
	return out
}

func (all places) blankWord(word string) string {
	for _, p := range all {
		word = strings.ReplaceAll(word, p.host+"/", p.blank+"/")
	}
	return word
}

func (all places) fillWord(word string) string {
	for _, p := range all {
		word = strings.ReplaceAll(word, p.blank, p.host)
	}
	return word
}
