import { Module } from '@nestjs/common';
import { Members } from './members.js';
import { Shutdown } from './shutdown.js';
import { SystemState } from './system-state.js';

const services = [Members, Shutdown, SystemState];

@Module({ providers: services, exports: services })
export class SystemModule {}
