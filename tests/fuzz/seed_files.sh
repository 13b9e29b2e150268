#!/bin/sh
# usage: seed_files.sh FOLDER
# Makes a tiny file of each form, whole and as written to a pipe, for file-fuzzer to start from.
set -eu
mkdir -p "$1"
cd "$1"
tone() { ffmpeg -y -v error -f lavfi -i sine=r=8000:d=0.02 "$@"; }
for form in wav w64 aiff au caf flac ogg mp3 matroska webm avi wv; do
  tone -f "$form" "whole.$form"
  tone -f "$form" - | cat >"piped.$form"
done
tone whole.m4a
tone -c:a alac alac.caf
tone -rf64 always rf64.wav
tone -c:a pcm_s32le deep.wav
tone -ac 2 -c:a pcm_f32le -metadata 'comment=echocancel dump, mic-channels=1' dump.wav
