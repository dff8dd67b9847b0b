import { Module } from '@nestjs/common';
import { AccountingController } from './accounting.controller.js';
import { Accounting } from './accounting.js';

@Module({ controllers: [AccountingController], providers: [Accounting], exports: [Accounting] })
export class AccountingModule {}
