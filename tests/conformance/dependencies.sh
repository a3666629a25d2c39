# shellcheck shell=dash
# Records a pipeline and then a build under each policy in the arguments, and replays them under all.

seq 80000 >numbers
for file in 1 2 3 4 5 6; do
    for function in $(seq $((1 + file * 5 % 8))); do
        echo "int f${file}_$function(int *p, int n) { int s = 0; while (n--) s += p[n] * n % $((function + 2)); return s; }"
    done >"file$file.c"
done
# shellcheck disable=SC2016 # make expands them.
printf '%s\n\t%s\n' 'all.o: $(patsubst %.c,%.o,$(wildcard *.c))' 'ld -r -o $@ $^' '%.o: %.c' 'gcc -O1 -ffreestanding -c $<' >Makefile

attach
for work in 'gzip <numbers | gunzip | sha256sum' 'make --always-make --no-builtin-rules --silent -j3'; do
    for policy in "$@"; do
        scx_sjfcfs set --alg "$policy"
        sjfcfs record -o run -- sh -c "$work" >/dev/null
        sjfcfs sim run --alg "$(echo "$*" | tr ' ' ,)" --json
    done
done
detach
