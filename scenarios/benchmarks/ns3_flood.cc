// A flood on a k×k grid in ns-3: `ns3_flood devices|scheduler K` prints the CPU seconds that it took.
// peers.py builds it. Neither form has collisions, labels or a log, and tearing down is not timed.

#include <ns3/core-module.h>
#include <ns3/network-module.h>

#include <algorithm>
#include <ctime>
#include <iostream>
#include <string>
#include <vector>

using namespace ns3;

static uint32_t side;
static std::vector<bool> informed;

template <typename Visit>
static void ForEachNeighbor(uint32_t node, Visit visit)
{
    uint32_t row = node / side, col = node % side;
    if (row > 0) visit(node - side);
    if (col > 0) visit(node - 1);
    if (col < side - 1) visit(node + 1);
    if (row < side - 1) visit(node + side);
}

// Delivers a copy to each neighbour a second later, as SimpleChannel does to all its devices.
class GridChannel : public SimpleChannel
{
  public:
    void Send(Ptr<Packet> packet, uint16_t protocol, Mac48Address to, Mac48Address from,
              Ptr<SimpleNetDevice> sender) override
    {
        ForEachNeighbor(sender->GetNode()->GetId(), [&](uint32_t node) {
            Simulator::ScheduleWithContext(node, Seconds(1), &SimpleNetDevice::Receive, devices[node],
                                           packet->Copy(), protocol, to, from);
        });
    }

    std::vector<Ptr<SimpleNetDevice>> devices;
};

static bool PassOn(Ptr<NetDevice> device, Ptr<const Packet>, uint16_t, const Address&)
{
    uint32_t node = device->GetNode()->GetId();
    if (!informed[node])
    {
        informed[node] = true;
        device->Send(Create<Packet>(1), device->GetBroadcast(), 0);
    }
    return true;
}

static void StartWithDevices()
{
    auto channel = CreateObject<GridChannel>();
    for (uint32_t node = 0; node < side * side; node++)
    {
        auto device = CreateObject<SimpleNetDevice>();
        device->SetAddress(Mac48Address::Allocate());
        device->SetChannel(channel);
        CreateObject<Node>()->AddDevice(device);
        device->SetReceiveCallback(MakeCallback(&PassOn));
        channel->devices.push_back(device);
    }
    PassOn(channel->devices[0], nullptr, 0, Address());
}

// The bare scheduler: an event for each link, and no objects at all.
static void Hear(uint32_t node)
{
    if (!informed[node])
    {
        informed[node] = true;
        ForEachNeighbor(node, [](uint32_t neighbor) { Simulator::Schedule(Seconds(1), &Hear, neighbor); });
    }
}

int main(int, char** arguments)
{
    side = std::stoul(arguments[2]);
    auto began = std::clock();
    informed.resize(side * side);
    std::string(arguments[1]) == "devices" ? StartWithDevices() : Hear(0);
    Simulator::Run();
    std::cout << double(std::clock() - began) / CLOCKS_PER_SEC << std::endl;
    Simulator::Destroy();
    return std::count(informed.begin(), informed.end(), false) != 0;
}
