#!/bin/bash
# A two-node SLURM cluster in a network namespace that has only loopback. It needs root, and
# changes nothing in /etc.
#
#     DIR=/short/absolute/path slurm-cluster.sh start | stop | run COMMAND...
set -eu
export SLURM_CONF=$DIR/slurm.conf
namespace=seabed$(basename "$DIR")

inside() { ip netns exec "$namespace" "$@"; }

case $1 in
start)
    mkdir -p "$DIR"/{state,n1,n2,tmp/n1,tmp/n2}
    cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$DIR/munge.sock,cred_expire=10
StateSaveLocation=$DIR/state
SlurmdSpoolDir=$DIR/%n
SlurmctldPidFile=$DIR/slurmctld.pid
SlurmdPidFile=$DIR/%n.pid
SlurmctldLogFile=$DIR/slurmctld.log
SlurmdLogFile=$DIR/%n.log
TmpFS=$DIR/tmp/%n
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
ReturnToService=2
SchedulerParameters=sched_interval=2,batch_sched_delay=0
NodeName=n1 NodeAddr=127.0.0.1 Port=17001 CPUs=4
NodeName=n2 NodeAddr=127.0.0.1 Port=17002 CPUs=4
PartitionName=debug Nodes=n[1-2] Default=YES State=UP
END
    # The namespace hides /sys/fs/cgroup, and naming a plugin stops slurmd from looking there.
    echo CgroupPlugin=cgroup/v1 >"$DIR/cgroup.conf"
    ip netns add "$namespace"
    ip -n "$namespace" link set lo up
    # SLURM resolves no address unless the machine has one besides 127.0.0.1.
    ip -n "$namespace" addr add 127.0.0.2/8 dev lo
    mungekey -c -k "$DIR/munge.key"
    inside munged --key-file="$DIR/munge.key" --socket="$DIR/munge.sock" \
        --pid-file="$DIR/munged.pid" --log-file="$DIR/munged.log" --seed-file="$DIR/munge.seed"
    inside slurmctld -c
    # With one host name, the nodes' shared-memory files would collide.
    for node in n1 n2; do
        inside unshare --uts sh -c "hostname $node; exec slurmd -N $node"
    done
    for _ in $(seq 300); do
        [ "$(inside sinfo -h -t idle -o %D)" = 2 ] && exit 0
        sleep 0.2
    done
    tail "$DIR"/*.log >&2
    exit 1
    ;;
run)
    shift
    inside "$@"
    ;;
stop)
    inside scancel --partition=debug || true
    for _ in $(seq 100); do
        [ -z "$(inside squeue -h)" ] && break
        sleep 0.2
    done
    for daemon in n1 n2 slurmctld munged; do
        [ -s "$DIR/$daemon.pid" ] || continue
        pid=$(cat "$DIR/$daemon.pid")
        kill "$pid" || true
        timeout 20 tail --pid="$pid" -s 0.1 -f /dev/null || true
    done
    ip netns del "$namespace"
    ;;
esac
